"""The ways to lay out a result: which stages run, on what canvas, and at what costs."""
