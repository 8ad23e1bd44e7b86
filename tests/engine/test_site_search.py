import numpy as np
import pytest
from support import hills, noise

from quiltcli.engine.search.at_sites import SiteSearch
from quiltcli.engine.search.query import NOWHERE, Query, Term
from quiltcli.engine.settings import Settings

PATCH = 12, 16  # so few rows that every one is compared
SMOOTH = (hills(96, size=12) >> 8).astype(np.uint8)[..., None]
LAYERS = [noise(96, 96, 3), SMOOTH]
EVERYWHERE = np.ones((85, 81), bool)
SITES = np.mgrid[4:85:10, 4:81:10].reshape(2, -1).T.copy()


def patch_at(layer, position):
    return LAYERS[layer][position[0] :, position[1] :][: PATCH[0], : PATCH[1]]


def terms_like(position, layers=(0, 1)):
    mask = noise(*PATCH, levels=4) > 0
    return [Term(layer, patch_at(layer, position).copy(), mask, 1 + layer) for layer in layers]


def plain_cost(terms, position):
    return sum(
        weight * np.square(patch_at(layer, position).astype(int) - wanted)[mask].sum()
        for layer, wanted, mask, weight in terms
    )


def find(terms, play=(0, 0), allowed=EVERYWHERE, hints=NOWHERE, barred=NOWHERE):
    search = SiteSearch(LAYERS, allowed, Settings(PATCH, (4, 4)), 1)
    return search.find(Query(terms, 0, hints, barred, sites=SITES.copy(), play=play))


@pytest.mark.parametrize("wanted", [(0, 0), (37, 21), (54, 64)])
def test_without_play_the_best_sites_are_those_of_a_plain_search(wanted):
    terms = terms_like(wanted)
    plain = sorted(plain_cost(terms, site) for site in SITES)
    matches = find(terms)
    assert len(matches.costs) > 1
    assert matches.costs.tolist() == plain[: len(matches.costs)]


@pytest.mark.parametrize("play", [(0, 3), (3, 0), (1, 1), (3, 3)])
def test_matches_have_their_true_cost_and_stay_within_the_play(play):
    terms = terms_like((37, 21), layers=[1])
    matches = find(terms, play)
    gaps = abs(matches.positions[:, None] - SITES)
    assert matches.costs.tolist() == [plain_cost(terms, each) for each in matches.positions]
    assert matches.costs[0] < min(plain_cost(terms, site) for site in SITES)
    assert (gaps <= play).all(axis=2).any(axis=1).all()


def test_an_exact_match_near_a_site_is_reached():
    matches = find(terms_like((35, 23), layers=[1]), play=(3, 3))
    assert matches.positions[0].tolist() == [35, 23]
    assert matches.costs[0] == 0


def test_a_hint_counts_only_where_it_is_allowed():
    terms = terms_like((39, 29))
    hints = np.array([[39, 29]])
    allowed = EVERYWHERE.copy()
    allowed[39, 29] = False
    assert find(terms, hints=hints).positions[0].tolist() == [39, 29]
    assert [39, 29] not in find(terms, hints=hints, allowed=allowed).positions.tolist()


def test_a_barred_site_does_not_come_first():
    terms = terms_like((34, 24))
    assert find(terms).positions[0].tolist() == [34, 24]
    assert find(terms, barred=np.array([[34, 24]])).positions[0].tolist() != [34, 24]
