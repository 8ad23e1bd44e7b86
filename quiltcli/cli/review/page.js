
const byId = (id) => document.getElementById(id);
const cards = [...document.querySelectorAll("article")];
const filters = [...document.querySelectorAll("[data-filter]")];
const dialog = byId("live");
const canvas = dialog.querySelector("canvas");
const nameOf = (card) => card.querySelector("h2").textContent;
let current = null; // the card that the keyboard is at

// Filtering and stepping

function applyFilters() {
  const status = filters.find((each) => each.getAttribute("aria-pressed") === "true").dataset.filter;
  const words = byId("search").value.toLowerCase().split(/\s+/);
  for (const card of cards) {
    const name = nameOf(card).toLowerCase();
    const hasStatus = status === "all" || card.dataset.status === status;
    card.hidden = !hasStatus || !words.every((word) => name.includes(word));
  }
  byId("none").hidden = cards.some((card) => !card.hidden);
}

function makeCurrent(card) {
  current?.classList.remove("current");
  current = card;
  card.classList.add("current");
}

function step(by) {
  const shown = cards.filter((card) => !card.hidden && (!dialog.open || card.querySelector(".views")));
  const at = shown.indexOf(current);
  const card = shown[at < 0 ? 0 : at + by];
  if (!card) return;
  makeCurrent(card);
  card.scrollIntoView();
  if (dialog.open) openLive(card);
  else card.focus({ preventScroll: true });
}

for (const button of filters) {
  button.addEventListener("click", () => {
    filters.forEach((each) => each.setAttribute("aria-pressed", each === button));
    applyFilters();
    scrollTo(0, 0);
  });
}
byId("search").addEventListener("input", applyFilters);
byId("previous").addEventListener("click", () => step(-1));
byId("next").addEventListener("click", () => step(1));

const STEPS = { j: 1, ArrowRight: 1, k: -1, ArrowLeft: -1 };
addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const key = event.key.length > 1 ? event.key : event.key.toLowerCase();
  const isOn = (selector) => event.target.matches?.(selector);
  if (isOn("#search")) {
    if (key !== "Enter") return;
    current?.classList.remove("current");
    current = null;
    step(1);
  } else if (key in STEPS && !(isOn("input") && key.startsWith("Arrow"))) step(STEPS[key]);
  else if (key === "/" && !dialog.open) byId("search").focus();
  else if (key === "Enter" && current && !dialog.open && !isOn("button")) openLive(current);
  else return;
  event.preventDefault();
});

async function copy(button) {
  const code = button.parentElement.querySelector("code");
  try {
    await navigator.clipboard.writeText(code.textContent);
    button.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(code);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  }
  setTimeout(() => (button.textContent = "Copy"), 1500);
}

for (const card of cards) {
  card.addEventListener("click", ({ target }) => {
    makeCurrent(card);
    if (target.closest(".copy")) copy(target);
    else if (target.closest("figure")) openLive(card);
  });
}

// The live view

let view; // made when it is first opened, and null without WebGL
let middle = [0.5, 0.5];

function redraw() {
  if (!dialog.open || !view?.material) return;
  const [zoom, bearing, elevation] = ["zoom", "bearing", "elevation"].map((id) => +byId(id).value);
  view.draw({ middle, zoom, bearing, elevation });
}

async function openLive(card) {
  const views = card.querySelector(".views");
  if (!views) return;
  const urls = { ...views.dataset, colour: views.querySelector(".result").src };
  if (view === undefined) view = LiveView.on(canvas, byId("shader").textContent);
  byId("live-name").textContent = nameOf(card);
  canvas.hidden = byId("controls").hidden = !view;
  byId("still").hidden = byId("no-webgl").hidden = Boolean(view);
  byId("still").src = urls.colour;
  if (!dialog.open) dialog.showModal();
  if (!view) return;

  const names = Object.keys(TEXTURES).filter((name) => name in urls);
  const images = await Promise.all(names.map(async (name) => [name, await loaded(urls[name])]));
  if (card !== current) return; // another was asked for meanwhile
  const repeats = [...views.dataset.tiles].map(Number);
  view.show({ images: Object.fromEntries(images), blocks: +views.dataset.blocks, repeats });
  middle = [0.5, 0.5];
  redraw();
}

function zoomBy(change) {
  byId("zoom").value = +byId("zoom").value + change;
}

function aimLight({ offsetX, offsetY }) {
  const x = (2 * offsetX) / canvas.clientWidth - 1;
  const y = 1 - (2 * offsetY) / canvas.clientHeight;
  byId("bearing").value = ((Math.atan2(y, x) * 180) / Math.PI + 360) % 360;
  byId("elevation").value = 90 * (1 - Math.hypot(x, y));
}

const pointers = new Map(); // where each finger or button that is down was last seen
canvas.addEventListener("pointerdown", (event) => {
  pointers.set(event.pointerId, event);
  if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  const last = pointers.get(event.pointerId);
  if (!last || !view.material) return;
  pointers.set(event.pointerId, event);
  const other = [...pointers.values()].find((each) => each !== event);
  if (other) {
    const distance = (to) => Math.hypot(to.clientX - other.clientX, to.clientY - other.clientY) || 1;
    zoomBy(Math.log2(distance(event) / distance(last)));
  } else if (event.shiftKey || event.buttons === 2) {
    aimLight(event);
  } else {
    const [across, down] = view.span(+byId("zoom").value);
    middle[0] -= ((event.clientX - last.clientX) / canvas.clientWidth) * across;
    middle[1] -= ((event.clientY - last.clientY) / canvas.clientHeight) * down;
  }
  redraw();
});
for (const ending of ["pointerup", "pointercancel"]) {
  canvas.addEventListener(ending, (event) => pointers.delete(event.pointerId));
}
canvas.addEventListener("contextmenu", (event) => event.preventDefault());
canvas.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    zoomBy(-Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY) / 200, 0.3));
    redraw();
  },
  { passive: false },
);
byId("controls").addEventListener("input", redraw);
byId("close").addEventListener("click", () => dialog.close());
dialog.addEventListener("close", () => current.focus({ preventScroll: true }));
addEventListener("resize", redraw);
