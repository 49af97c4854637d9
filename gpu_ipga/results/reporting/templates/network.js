// Zooming, pointing at nodes, finding them, placing their names, and switching between views.
// Names only ever become text. gallery.py describes the data.
// A lost or protected edge is treated as a further node at its mark, after all real ones.
"use strict";
(() => {
  const MOST_ZOOM = 200;
  const MOST_MARKED_LABELS = 40;
  const MOST_NODES_ALL_NAMED = 70; // in view
  const MOST_MATCHES = 8;
  const LONGEST_LABEL = 28;
  const LONGEST_EDGE_LABEL = 44;
  const MOST_NAMED_SOURCES = 12; // in view
  const SUPPLY_STATES = ["Still supplied", "Loses supply", "Never had supply"];
  const MANY_PATHS = 40; // Beyond it, edges are hidden while the view moves.
  const STROKES_PER_PATH = 400; // A browser paints one long path that crosses itself very slowly.
  const [LOST, ISOLATED] = [-1, -2]; // These stand in place of a piece.
  const POINTING_PIXELS = 14;
  const PRINTED_PIXELS = 760;
  const DIRECTIONS = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];

  const byId = (id) => document.getElementById(id);
  const svg = byId("network");
  const tip = byId("tip");
  const nodes = JSON.parse(byId("nodes").textContent);
  const nodeCount = nodes.degree.length;
  const isEdge = (node) => node >= nodeCount;
  const groupOf = (node) => nodes.group[node] ?? node;
  let everyNode, protectedNodes, offRoute, sources, bypassed, foldedNames;

  function readState() {
    everyNode = nodes.names.map((_, node) => node);
    const lists = [nodes.protected, nodes.offRoute, nodes.sources, nodes.bypassed];
    [protectedNodes, offRoute, sources, bypassed] = lists.map((list) => new Set(list));
    foldedNames = null;
  }

  const { width, height } = svg.viewBox.baseVal;
  const isHeavy = svg.querySelectorAll(".edges path").length > MANY_PATHS;
  const ruler = document.createElement("canvas").getContext("2d");
  const view = { x: 0, y: 0, zoom: 1 };
  let found = null;
  let isPrinting = false;
  let settling;

  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const shownWidth = () => (isPrinting ? PRINTED_PIXELS : svg.clientWidth || PRINTED_PIXELS);
  const pixel = () => width / view.zoom / shownWidth();
  const fontPixels = () => (shownWidth() < 500 ? 11 : 13);
  const markWidth = () =>
    pixel() * Math.min((nodes.markWidth / nodes.pixel) * Math.sqrt(view.zoom * shownWidth() / 900), 11);
  const nodeWidth = () => Math.min(nodes.nodeWidth / view.zoom ** 0.4, 14 * pixel());
  const isInView = (x, y) =>
    x >= view.x && x <= view.x + width / view.zoom && y >= view.y && y <= view.y + height / view.zoom;

  function show(x, y, zoom) {
    view.zoom = clamp(zoom, 1, MOST_ZOOM);
    view.x = clamp(x, 0, width - width / view.zoom);
    view.y = clamp(y, 0, height - height / view.zoom);
    svg.setAttribute("viewBox", [view.x, view.y, width / view.zoom, height / view.zoom].join(" "));
    svg.classList.toggle("zoomed", view.zoom > 1);
    svg.style.setProperty("--pixel", `${pixel()}px`);
    svg.style.setProperty("--node", `${nodeWidth()}px`);
    svg.style.setProperty("--mark", `${markWidth()}px`);
    svg.style.setProperty("--font", fontPixels());
    tip.hidden = true;
    placeLabels();
  }

  function move(x, y, zoom) {
    svg.classList.toggle("moving", isHeavy);
    clearTimeout(settling);
    settling = setTimeout(() => svg.classList.remove("moving"), 200);
    show(x, y, zoom);
  }

  function zoomAbout([x, y], factor) {
    const zoom = clamp(view.zoom * factor, 1, MOST_ZOOM);
    const kept = view.zoom / zoom;
    move(x - (x - view.x) * kept, y - (y - view.y) * kept, zoom);
  }

  function inPicture({ clientX, clientY }) {
    const box = svg.getBoundingClientRect();
    return [view.x + (clientX - box.left) * pixel(), view.y + (clientY - box.top) * pixel()];
  }

  // Labels

  function shape(name, attributes) {
    const element = document.createElementNS(svg.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    return element;
  }

  function boxAround(x, y, across, down) {
    return { left: x - across, right: x + across, top: y - down, bottom: y + down };
  }

  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

  // The first place round a point that covers nothing in `taken`, nearest first.
  function freePlace(x, y, across, down, gaps, directions, taken) {
    const [right, bottom] = [view.x + width / view.zoom, view.y + height / view.zoom];
    for (const gap of gaps) {
      for (const [east, south] of directions) {
        const place = { x: x + east * (gap + across), y: y + south * (gap + down) };
        const box = boxAround(place.x, place.y, across, down);
        const fits = box.left > view.x && box.right < right && box.top > view.y && box.bottom < bottom;
        if (fits && !taken.some((other) => overlap(box, other))) {
          return { ...place, box, gap, end: [x + east * gap, y + south * gap] };
        }
      }
    }
    return null;
  }

  function placeLabels() {
    const unit = pixel();
    const seen = (list) => list.filter((node) => isInView(nodes.x[node], nodes.y[node]));
    const marked = [nodes.protected, nodes.removed].map((list) => {
      const inView = seen(list); // Of very many, only the weightiest are named.
      return inView.slice(0, MOST_MARKED_LABELS / (inView.length > 2 * MOST_MARKED_LABELS ? 3 : 1));
    });
    const [markRadius, nodeRadius] = [0.85 * markWidth(), 0.5 * nodeWidth()];
    const squareOf = (node, radius) => boxAround(nodes.x[node], nodes.y[node], radius, radius);
    const visible = seen(everyNode);
    const sourcesInView = seen(nodes.sources);
    const namedSources = sourcesInView.length <= MOST_NAMED_SOURCES ? sourcesInView : [];
    const radiusOf = (node) => (sources.has(node) ? 1.7 : 1) * markRadius;
    const plain = visible.length <= MOST_NODES_ALL_NAMED ? visible : [];
    const taken = [...marked.flat(), ...namedSources].map((node) => squareOf(node, radiusOf(node)));
    taken.push(...plain.map((node) => squareOf(node, nodeRadius)));
    const [leaders, texts, named] = [[], [], new Set()];
    ruler.font = `700 ${fontPixels()}px system-ui, sans-serif`;

    function label(x, y, text, kind, gaps, directions = DIRECTIONS) {
      const across = (ruler.measureText(text).width / 2 + 1) * unit;
      const place = freePlace(x, y, across, 0.6 * fontPixels() * unit, gaps, directions, taken);
      if (!place) return;
      taken.push(place.box);
      if (place.gap > gaps[0]) leaders.push(shape("path", { class: "leader", d: `M${x} ${y}L${place.end}` }));
      texts.push(shape("text", { class: kind, x: place.x, y: place.y, dy: ".35em" }));
      texts.at(-1).textContent = text;
    }

    function name(node, kind, radius, steps) {
      if (named.has(node)) return;
      named.add(node);
      const letters = Array.from(nodes.names[node]);
      const longest = isEdge(node) ? LONGEST_EDGE_LABEL : LONGEST_LABEL;
      if (letters.length > longest) letters.splice(longest - 1, Infinity, "…");
      const gaps = steps.map((step) => radius + step * unit);
      label(nodes.x[node], nodes.y[node], letters.join(""), kind, gaps);
    }

    if (found !== null) {
      const radius = 13 * unit;
      leaders.push(shape("circle", { class: "ring", cx: nodes.x[found], cy: nodes.y[found], r: radius }));
      name(found, "found", radius, [3, 20]);
    }
    const reach = [2, 14, 28, 46, 70];
    const tag = ([x, y, text]) => {
      const gaps = [1, 12, 26].map((step) => step * unit);
      if (isInView(x, y)) label(x, y, text, "tag", gaps, [[0, -1], ...DIRECTIONS]);
    };
    nodes.tags.slice(0, 2).forEach(tag);
    marked[0].forEach((node) => name(node, "kept", radiusOf(node), reach));
    marked[1].forEach((node) => name(node, "lost", radiusOf(node), reach));
    namedSources.forEach((node) => name(node, "source", radiusOf(node), reach));
    if (shownWidth() * view.zoom >= 500) nodes.tags.slice(2).forEach(tag);
    plain.forEach((node) => name(node, "plain", nodeRadius, [2]));
    byId("labels").replaceChildren(...leaders, ...texts);
  }

  // Pointing

  function describeEdge(edge) {
    const state = protectedNodes.has(edge) ? "Protected edge" : "Lost edge";
    const beside = bypassed.has(edge) ? "\nAnother edge between these nodes holds" : "";
    return `${nodes.names[edge]}\n${state}${beside}`;
  }

  function describe(node) {
    if (isEdge(node)) return describeEdge(node);
    const group = groupOf(node);
    const piece = nodes.piece[group];
    const size = counted(nodes.pieceNodes[piece] ?? 0, "node");
    let state = piece === ISOLATED ? "Isolated" : `In piece ${piece + 1}, of ${size}`;
    state = piece === LOST ? "Lost" : (nodes.states[group] ?? SUPPLY_STATES[nodes.supply[group]] ?? state);
    const facts = [
      sources.has(node) && "source",
      protectedNodes.has(node) && "protected",
      nodes.typeNames[nodes.type[node]],
      nodes.unit && `${nodes.value[node].toLocaleString("en", { maximumFractionDigits: 15 })} ${nodes.unit}`,
      counted(nodes.degree[node], "neighbour"),
      offRoute.has(group) && "on no route any more",
    ];
    return `${nodes.names[node]}\n${state}\n${facts.filter(Boolean).join(", ")}`;
  }

  function showTip(node) {
    tip.hidden = node === null;
    if (node === null) return;
    tip.textContent = describe(node);
    const [box, frame] = [svg, byId("picture")].map((element) => element.getBoundingClientRect());
    const left = box.left - frame.left + (nodes.x[node] - view.x) / pixel() + 12;
    tip.style.left = "0";
    tip.style.left = `${clamp(left, 0, frame.width - tip.offsetWidth)}px`;
    tip.style.top = `${box.top - frame.top + (nodes.y[node] - view.y) / pixel() + 16}px`;
  }

  function nodeAt([x, y]) {
    let [nearest, least] = [null, POINTING_PIXELS * pixel()];
    for (const node of everyNode) {
      const distance = Math.hypot(nodes.x[node] - x, nodes.y[node] - y);
      if (distance < least) [nearest, least] = [node, distance];
    }
    return nearest;
  }

  const pointers = new Map();
  svg.addEventListener("pointerdown", (event) => {
    pointers.set(event.pointerId, event);
    if (event.isTrusted) svg.setPointerCapture(event.pointerId);
    showTip(nodeAt(inPicture(event)));
  });
  for (const kind of ["pointerup", "pointercancel"]) {
    svg.addEventListener(kind, (event) => pointers.delete(event.pointerId));
  }
  svg.addEventListener("mouseleave", () => showTip(null));
  svg.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return showTip(nodeAt(inPicture(event)));
    const other = [...pointers.values()].find((pointer) => pointer !== before);
    pointers.set(event.pointerId, event);
    const [[x0, y0], [x1, y1]] = [before, event].map(inPicture);
    if (other) {
      const [x, y] = inPicture(other);
      zoomAbout([x, y], Math.hypot(x1 - x, y1 - y) / (Math.hypot(x0 - x, y0 - y) || 1));
    } else if (view.zoom > 1) {
      move(view.x + x0 - x1, view.y + y0 - y1, view.zoom);
    }
  });
  svg.addEventListener("dblclick", (event) => zoomAbout(inPicture(event), 2));
  svg.addEventListener(
    "wheel",
    (event) => {
      if (view.zoom === 1 && event.deltaY >= 0) return; // The reader is scrolling down the page.
      event.preventDefault();
      zoomAbout(inPicture(event), Math.exp(clamp(-event.deltaY / (event.deltaMode ? 10 : 300), -1, 1)));
    },
    { passive: false },
  );
  const middle = () => [view.x + width / view.zoom / 2, view.y + height / view.zoom / 2];
  byId("zoom-in").addEventListener("click", () => zoomAbout(middle(), 2));
  byId("zoom-out").addEventListener("click", () => zoomAbout(middle(), 0.5));
  byId("zoom-reset").addEventListener("click", () => show(0, 0, 1));

  // Finding

  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

  function goTo(node) {
    found = node;
    const zoom = Math.max(view.zoom, Math.sqrt(everyNode.length) / 12, 1);
    show(nodes.x[node] - width / zoom / 2, nodes.y[node] - height / zoom / 2, zoom);
    showTip(node);
  }

  function choice(node) {
    const button = document.createElement("button");
    button.textContent = nodes.names[node];
    button.addEventListener("click", () => goTo(node));
    return button;
  }

  byId("find").addEventListener("input", ({ target }) => {
    foldedNames ??= nodes.names.map(folded);
    const wanted = folded(target.value);
    const matches = wanted ? everyNode.filter((node) => foldedNames[node].includes(wanted)) : [];
    const distance = (node) => (nodes.names[node] === target.value ? -1 : foldedNames[node].length);
    matches.sort((a, b) => distance(a) - distance(b));
    const more = matches.length - MOST_MATCHES;
    byId("matches").replaceChildren(
      ...matches.slice(0, MOST_MATCHES).map(choice),
      ...(more > 0 ? [`and ${more.toLocaleString("en")} more`] : []),
      ...(wanted && !matches.length ? ["No node in the picture has that name."] : []),
    );
    found = null;
    if (matches.length) goTo(matches[0]);
    else show(0, 0, 1);
  });

  // Views

  const page = document.documentElement;
  let shownView = 0;

  function pathsOf(strokes) {
    const paths = [];
    for (let start = 0; start < strokes.length; start += STROKES_PER_PATH) {
      paths.push(shape("path", { d: strokes.slice(start, start + STROKES_PER_PATH).join("") }));
    }
    return paths;
  }

  function grouped(attributes, strokes) {
    const element = shape("g", attributes);
    element.append(...pathsOf(strokes));
    return element;
  }

  function paintEdges() {
    const code = (one, other) => Math.min(one, other) * nodeCount + Math.max(one, other);
    const severed = new Set(nodes.severed.map((ends) => code(...ends)));
    const [lost, byInk] = [[], nodes.inks.map(() => [])];
    let [edge, head] = [0, 0];
    nodes.edgeCounts.forEach((count, tail) => {
      const ink = nodes.ink[groupOf(tail)];
      for (const end = edge + count; edge < end; edge++) {
        head += nodes.headSteps[edge];
        if (severed.has(code(tail, head))) continue;
        const strokes = ink === LOST || nodes.ink[groupOf(head)] === LOST ? lost : byInk[ink];
        strokes.push(`M${nodes.x[tail]} ${nodes.y[tail]}L${nodes.x[head]} ${nodes.y[head]}`);
      }
    });
    byId("lost-lines").setAttribute("stroke-opacity", nodes.lostOpacity);
    byId("lost-lines").replaceChildren(...pathsOf(lost));
    byId("lines").replaceChildren(...nodes.inks.map(([stroke], ink) => grouped({ stroke }, byInk[ink])));
  }

  function paintDots() {
    const byInk = nodes.inks.map(() => new Map());
    for (let node = 0; node < nodeCount; node++) {
      const [byRoom, room] = [byInk[nodes.ink[groupOf(node)]], nodes.room[node]];
      if (!byRoom) continue;
      if (!byRoom.has(room)) byRoom.set(room, { all: [], hollow: [] });
      const dot = `M${nodes.x[node]} ${nodes.y[node]}h0`;
      byRoom.get(room).all.push(dot);
      if (offRoute.has(groupOf(node))) byRoom.get(room).hollow.push(dot);
    }
    const groups = nodes.inks.flatMap(([stroke, least], ink) =>
      Array.from(byInk[ink], ([room, { all, hollow }]) => {
        const dots = grouped({ class: "dots", stroke, style: `--least: ${least}; --room: ${room}px` }, all);
        dots.append(grouped({ class: "hollow" }, hollow));
        return dots;
      }),
    );
    byId("dots").replaceChildren(...groups);
  }

  function showView(index) {
    if (index === shownView) return;
    shownView = index;
    Object.assign(nodes, nodes.views[index]);
    for (const [key, list] of Object.entries(nodes.edgeSpots)) nodes[key] = nodes[key].slice(0, nodeCount).concat(list);
    readState();
    paintEdges();
    paintDots();
    const own = `[data-views~="${index}"]`;
    for (const { dataset, content } of document.querySelectorAll(`template${own}`)) {
      byId(dataset.layer).replaceChildren(...content.firstChild.cloneNode(true).childNodes);
    }
    for (const legend of byId("legends").children) legend.classList.toggle("shown", legend.matches(own));
    document.querySelectorAll("#view-titles p").forEach((title, k) => {
      if (title.classList.toggle("shown", k === index)) svg.setAttribute("aria-label", title.textContent);
    });
    byId("matches").replaceChildren(); // Its edges were those of the former view.
    if (found !== null && isEdge(found)) found = null;
    // A reader who has zoomed in stays there, unless that would hide some of the loss.
    if (nodes.removed.every((node) => isInView(nodes.x[node], nodes.y[node]))) show(view.x, view.y, view.zoom);
    else show(0, 0, 1);
  }

  // On a narrow screen, the part of the picture's pane above the title scrolls away.
  function measurePane() {
    const [pane, heading] = [svg.closest(".picture-pane"), byId("view-heading")];
    if (!pane || !heading) return;
    const leaving = heading.getBoundingClientRect().top - pane.getBoundingClientRect().top;
    page.style.setProperty("--leaving", `${leaving}px`);
    page.style.setProperty("--staying", `${pane.offsetHeight - leaving + 8}px`);
  }

  function fold(isFolded) {
    if (byId("picture").classList.contains("folded") === isFolded) return;
    byId("picture").classList.toggle("folded", isFolded);
    byId("fold").textContent = isFolded ? "Show" : "Hide";
    byId("fold").setAttribute("aria-expanded", !isFolded);
    measurePane();
    show(view.x, view.y, view.zoom);
  }

  function asButton(cell) {
    const button = document.createElement("button");
    button.append(...cell.childNodes);
    cell.append(button);
    return button;
  }

  function offerViews() {
    const rows = [...document.querySelectorAll("tr[data-view]")].filter((row) => nodes.views[row.dataset.view]);
    const buttons = rows.map((row) => asButton(row.cells[0]));
    const mark = (chosen) =>
      rows.forEach((row, k) => buttons[k].setAttribute("aria-pressed", row.classList.toggle("chosen", row === chosen)));
    rows.forEach((row, k) => {
      row.classList.add("choosable");
      row.addEventListener("click", () => {
        mark(row);
        fold(false);
        showView(Number(row.dataset.view));
        buttons[k].focus({ preventScroll: true });
        row.scrollIntoView({ block: "nearest" });
      });
      row.addEventListener("keydown", (event) => {
        const next = rows[k + { ArrowDown: 1, ArrowUp: -1 }[event.key]];
        if (!next) return;
        event.preventDefault();
        next.click();
      });
    });
    mark(rows.find((row) => row.dataset.view === "0"));
    byId("fold")?.addEventListener("click", () => fold(!byId("picture").classList.contains("folded")));
    new ResizeObserver(measurePane).observe(byId("picture"));
  }

  function offerLostElements() {
    document.querySelectorAll(":is(#removed, #order) td:first-child").forEach((cell, row) => {
      const node = nodes.tableRows[row] ?? -1;
      if (node < 0) return;
      asButton(cell).addEventListener("click", () => {
        byId("picture").scrollIntoView({ block: "nearest" });
        goTo(node);
      });
    });
  }

  // The tables come after this script.
  addEventListener("DOMContentLoaded", () => {
    if (nodes.views.length) offerViews();
    else offerLostElements();
    show(0, 0, 1);
  });

  for (const [kind, state] of [["beforeprint", true], ["afterprint", false]]) {
    addEventListener(kind, () => {
      isPrinting = state;
      show(0, 0, 1);
    });
  }
  addEventListener("resize", () => show(view.x, view.y, view.zoom));
  byId("tools").hidden = byId("hint").hidden = false;
  page.classList.toggle("switchable", nodes.views.length > 0);
  readState();
})();
