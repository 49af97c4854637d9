// This script lets a reader zoom the picture, point at nodes, find them and switch between views.
// Names are only ever inserted as text, never as markup. gallery.py describes the data.
// A lost or protected edge is treated as a further node at its mark, after all real ones.
"use strict";
(() => {
  const MOST_ZOOM = 200;
  const MOST_MATCHES = 8;
  const SUPPLY_STATES = ["Still supplied", "Loses supply", "Never had supply"];
  // With more paths of edges than this, edges are hidden and names stay put while the view moves.
  const MANY_PATHS = 40;
  const STROKES_PER_PATH = 400; // A browser paints one long path that crosses itself very slowly.
  const [LOST, ISOLATED] = [-1, -2]; // A lost or lone node has this in place of a component's number.
  const POINTING_PIXELS = 14; // The pointer picks a node that is at most this far away.
  const RING_PIXELS = 13; // This is the radius of the ring round a node that was found.
  const PRINTED_PIXELS = 760; // The picture is taken to be this wide on paper.

  const byId = (id) => document.getElementById(id);
  const svg = byId("network");
  const tip = byId("tip");
  const nodes = JSON.parse(byId("nodes").textContent);
  const nodeCount = nodes.degree.length;
  const isEdge = (node) => node >= nodeCount;
  const groupOf = (node) => nodes.group[node] ?? node;
  let everyNode, protectedNodes, offRoute, sources, bypassed, foldedNames;

  // Rebuild the lookups that depend on which view is shown.
  function readState() {
    everyNode = nodes.names.map((_, node) => node);
    const lists = [nodes.protected, nodes.offRoute, nodes.sources, nodes.bypassed];
    [protectedNodes, offRoute, sources, bypassed] = lists.map((list) => new Set(list));
    foldedNames = null;
  }

  const { width, height } = svg.viewBox.baseVal;
  const isHeavy = svg.querySelectorAll(":is(#lines, #lost-lines) path").length > MANY_PATHS;
  const ruler = document.createElement("canvas").getContext("2d");
  const view = { x: 0, y: 0, zoom: 1 };
  let found = null;
  let isPrinting = false;
  let settling;

  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const shownWidth = () => (isPrinting ? PRINTED_PIXELS : svg.clientWidth || PRINTED_PIXELS);
  // Return the width of one screen pixel in the picture's own units.
  const pixel = () => width / view.zoom / shownWidth();
  const fontPixels = () => (shownWidth() < 500 ? 11 : 13);
  const markWidth = () =>
    pixel() * Math.min((nodes.markWidth / nodes.pixel) * Math.sqrt(view.zoom * shownWidth() / 900), 11);
  const nodeWidth = () => Math.min(nodes.nodeWidth / view.zoom ** 0.4, 14 * pixel());
  const isInView = (x, y) =>
    x >= view.x && x <= view.x + width / view.zoom && y >= view.y && y <= view.y + height / view.zoom;

  // Show the picture at this zoom, with its point (x, y) in the top left corner.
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
    if (!svg.classList.contains("moving")) placeLabels();
  }

  // Do as `show` does, but in a heavy picture, place the names only once the movement has stopped.
  function move(x, y, zoom) {
    svg.classList.toggle("moving", isHeavy);
    clearTimeout(settling);
    const settle = () => {
      svg.classList.remove("moving");
      placeLabels();
    };
    if (isHeavy) settling = setTimeout(settle, 200);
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

  // The inset is shown only while the whole picture is.

  const inset = () => (view.zoom === 1 && nodes.inset ? { window: nodes.inset[0], box: nodes.inset[1] } : null);
  const holds = (box, [x, y]) => box.left <= x && x <= box.right && box.top <= y && y <= box.bottom;
  const pointOf = (node) => [nodes.x[node], nodes.y[node]];

  // Map a point from one box to the same place in another.
  function carried([x, y], from, to) {
    const scale = (to.right - to.left) / (from.right - from.left);
    return [to.left + (x - from.left) * scale, to.top + (y - from.top) * scale];
  }

  // Return where a reader best sees this point, or null if it is out of view or under the inset.
  function seenAt(point) {
    const { window, box } = inset() ?? {};
    if (window && holds(window, point)) return carried(point, window, box);
    return isInView(...point) && !(box && holds(box, point)) ? point : null;
  }

  // Labels are placed as pictures/labels.py explains, in pixels from the view's corner.

  function shape(name, attributes) {
    const element = document.createElementNS(svg.namespaceURI, name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    return element;
  }

  const { rules } = nodes;
  const boxAround = ([x, y], across, down) => ({ left: x - across, right: x + across, top: y - down, bottom: y + down });
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const within = (box, frame) => holds(frame, [box.left, box.top]) && holds(frame, [box.right, box.bottom]);
  const count = (list, test) => list.reduce((sum, entry) => sum + test(entry), 0);

  function distanceTo(box, [x, y]) {
    const [across, down] = [Math.max(box.left - x, x - box.right, 0), Math.max(box.top - y, y - box.bottom, 0)];
    return Math.sqrt(across * across + down * down);
  }

  // Tell whether a line segment passes through a box. The 1e-9 avoids a division by zero.
  function pierces([[x0, y0], [x1, y1]], box) {
    const xs = [box.left, box.right].map((x) => (x - x0) / (x1 - x0 + 1e-9));
    const ys = [box.top, box.bottom].map((y) => (y - y0) / (y1 - y0 + 1e-9));
    return Math.max(Math.min(...xs), Math.min(...ys), 0) < Math.min(Math.max(...xs), Math.max(...ys), 1);
  }

  // Tell whether two line segments cross.
  function cross(one, other) {
    const side = ([[x0, y0], [x1, y1]], [x, y]) => (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0);
    const parts = (line, [start, end]) => side(line, start) * side(line, end) < 0;
    return parts(one, other) && parts(other, one);
  }

  // List what gets a name, the most important first, as `Picture.subjects` does in Python.
  function subjects() {
    const seen = (list) => list.filter((node) => isInView(nodes.x[node], nodes.y[node]));
    const ifFew = (list, most) => (list.length <= most ? list : []);
    const weightiest = (list) => list.slice(0, rules.most_marked / (list.length > 2 * rules.most_marked ? 3 : 1));
    const [dotRadius, named] = [nodeWidth() / pixel() / 2, new Set()];

    function subject(node, kind) {
      if (named.has(node)) return [];
      named.add(node);
      const letters = Array.from(nodes.names[node]);
      const longest = isEdge(node) ? rules.longest_edge_name : rules.longest_name;
      if (letters.length > longest) letters.splice(longest - 1, Infinity, "…");
      const mark = inset() && holds(inset().window, pointOf(node)) ? nodes.insetMark : markWidth() / pixel();
      const radius = { found: RING_PIXELS, plain: dotRadius }[kind] ?? (sources.has(node) ? 1.45 : 0.85) * mark;
      return { point: pointOf(node), text: letters.join(""), kind, radius };
    }

    const as = (kind, list) => list.flatMap((node) => subject(node, kind));
    const tagLook = nodes.room.length ? { kind: "tag", radius: dotRadius } : { kind: "disc", radius: 0 };
    const tags = nodes.tags.slice(0, shownWidth() * view.zoom < 500 ? 2 : Infinity);
    return [
      ...as("found", found === null ? [] : [found]),
      ...as("lost", weightiest(seen(nodes.removed))),
      ...as("kept", weightiest(seen(nodes.protected))),
      ...as("source", ifFew(seen(nodes.sources), rules.most_sources)),
      ...tags.map(([x, y, text]) => ({ point: [x, y], text, ...tagLook })),
      ...as("plain", ifFew(seen(everyNode), rules.most_plain)),
    ];
  }

  // Return the best place for one name, or null if there is no room. `scene` has all that the name
  // must keep clear of.
  function cheapestSpot({ at, text, kind, radius, mark, isEnlarged }, scene) {
    ruler.font = `${kind === "plain" ? 400 : 700} ${fontPixels()}px system-ui, sans-serif`;
    const [across, down] = [ruler.measureText(text).width / 2, 0.6 * fontPixels()];
    const near = (points, gap) => {
      const reach = boxAround(at, 2 * (radius + gap + across), 2 * (radius + gap + down));
      return points.filter((point) => holds(reach, point) && (point[0] !== at[0] || point[1] !== at[1]));
    };
    const neighbours = near(scene.points, rules.gaps[0] + rules.clearance);
    const barred = [...scene.names, ...scene.insets.slice(0, isEnlarged ? 1 : 2)];
    const solid = [...barred, ...scene.marks];
    const middles = scene.subjects.filter((other) => other.mark !== mark).map((other) => other.middle);
    let best = null;
    for (const gap of rules.gaps.slice(kind === "tag" ? 1 : 0)) {
      if (kind === "plain" && gap > rules.farthest_plain) break;
      if (best && best.cost < gap - 4) break; // No spot so far off can be cheaper.
      const [hasLeader, cells] = [gap > rules.gaps[0], near(scene.cells, gap + rules.margin)];
      for (let turn = 0; turn < rules.directions; turn++) {
        const [east, south] = [Math.cos, Math.sin].map((part) => part((2 * Math.PI * turn) / rules.directions));
        const [side, rise] = [Math.sign(east) * (Math.abs(east) > 0.2), Math.sign(south) * (Math.abs(south) > 0.5)];
        const leader = [radius, radius + gap].map((length) => [at[0] + east * length, at[1] + south * length]);
        const [x, y] = [leader[1][0], leader[1][1] + rise * down];
        const box = boxAround([x + side * across, y], across, down);
        if (!within(box, scene.frame) || solid.some((other) => overlap(box, other))) continue;
        if (scene.leaders.some((line) => pierces(line, box))) continue;
        let cost = gap + (kind === "disc" ? 4 * south : 2 * Math.abs(south) - east / 2);
        if (hasLeader) {
          if ([barred, middles].some((boxes) => boxes.some((other) => pierces(leader, other)))) continue;
          cost += rules.crossed_leader * count(scene.leaders, (line) => cross(leader, line));
          cost += rules.crossed_mark * count(scene.marks, (other) => other !== mark && pierces(leader, other));
        } else if (kind !== "disc") {
          const enough = distanceTo(box, at) + rules.clearance;
          if (neighbours.some((point) => distanceTo(box, point) < enough)) continue;
          const widened = boxAround([x + side * across, y], across + rules.clearance, down + rules.clearance);
          if (scene.marks.some((other) => other !== mark && overlap(widened, other))) continue;
        }
        cost += rules.covered_node * count(cells, (point) => distanceTo(box, point) < rules.margin);
        if (isEnlarged && !within(box, scene.insets[1])) cost += rules.outside_inset;
        if (!best || cost < best.cost) best = { cost, box, x, y, side, leader: hasLeader && leader };
      }
    }
    return best;
  }

  // Map each subject to the place of its name. Of several passes, keep the one that names the most
  // lost elements.
  function bestSpots(wanted, scene) {
    let [order, best, fewest] = [wanted, null, Infinity];
    for (let pass = 0; pass < rules.passes && fewest > 0; pass++) {
      const [spots, names, leaders] = [new Map(), [], []];
      for (const subject of order) {
        const spot = cheapestSpot(subject, { ...scene, names, leaders });
        if (!spot) continue;
        spots.set(subject, spot);
        names.push({ ...spot.box, left: spot.box.left - 2, right: spot.box.right + 2 });
        if (spot.leader) leaders.push(spot.leader);
      }
      const unnamed = order.filter((subject) => subject.kind === "lost" && !spots.has(subject));
      if (unnamed.length < fewest) [best, fewest] = [spots, unnamed.length];
      order = [...new Set([...unnamed, ...order])];
    }
    return best;
  }

  function placeLabels() {
    const unit = pixel();
    const inPixels = ([x, y]) => [(x - view.x) / unit, (y - view.y) / unit];
    const onPage = ([x, y]) => [view.x + x * unit, view.y + y * unit];
    const boxInPixels = (box) => Object.fromEntries(Object.entries(box).map(([side, at]) => [side, at / unit]));
    const wanted = subjects().filter(({ point }) => seenAt(point));
    for (const subject of wanted) {
      subject.at = inPixels(seenAt(subject.point));
      subject.isEnlarged = inset() !== null && holds(inset().window, subject.point);
      subject.mark = boxAround(subject.at, subject.radius, subject.radius);
      subject.middle = boxAround(subject.at, subject.radius / 2, subject.radius / 2);
    }
    const [points, cells] = [[], new Map()];
    for (const node of everyNode) {
      const seen = seenAt(pointOf(node));
      if (seen) points.push(inPixels(seen));
      // A node that the inset enlarges is in the whole picture too.
      if (seen && inset() && holds(inset().window, pointOf(node))) points.push(inPixels(pointOf(node)));
    }
    // Keep one point for each small square, so that a crowd of nodes counts as one. The key packs
    // the square's column and row into one number.
    for (const point of points) cells.set(Math.floor(point[0] / rules.cell) * 4096 + Math.floor(point[1] / rules.cell), point);
    const scene = {
      subjects: wanted,
      points,
      cells: [...cells.values()],
      frame: { left: 0, top: 0, right: shownWidth(), bottom: (shownWidth() * height) / width },
      insets: inset() ? nodes.inset.map(boxInPixels) : [],
      marks: wanted.filter(({ radius }) => radius > 0).map(({ mark }) => mark),
    };
    const [spots, shapes] = [bestSpots(wanted, scene), []];
    for (const subject of wanted) {
      if (subject.kind === "found") {
        const [cx, cy] = onPage(subject.at);
        shapes.push(shape("circle", { class: "ring", cx, cy, r: RING_PIXELS * unit }));
      }
      const spot = spots.get(subject);
      if (!spot) continue;
      if (spot.leader) shapes.push(shape("path", { class: "leader", d: `M${spot.leader.map(onPage).join("L")}` }));
      const [[x, y], anchor] = [onPage([spot.x, spot.y]), ["end", "middle", "start"][spot.side + 1]];
      shapes.push(shape("text", { class: subject.kind, x, y, dy: ".35em", "text-anchor": anchor }));
      shapes.at(-1).textContent = subject.text;
    }
    byId("labels").replaceChildren(...shapes);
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
    const component = nodes.component[group];
    const size = counted(nodes.componentNodes[component] ?? 0, "node");
    let state = component === ISOLATED ? "Isolated" : `In component ${component + 1}, of ${size}`;
    state = component === LOST ? "Lost" : (nodes.states[group] ?? SUPPLY_STATES[nodes.supply[group]] ?? state);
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

  // Show a node's tooltip by the pointer, or else where the node is best seen. A null node hides
  // it.
  function showTip(node, pointer) {
    tip.hidden = node === null;
    if (node === null) return;
    tip.textContent = describe(node);
    const [box, frame] = [svg, byId("picture")].map((element) => element.getBoundingClientRect());
    const [x, y] = pointer ?? seenAt(pointOf(node)) ?? pointOf(node);
    const left = box.left - frame.left + (x - view.x) / pixel() + 12;
    tip.style.left = "0";
    tip.style.left = `${clamp(left, 0, frame.width - tip.offsetWidth)}px`;
    tip.style.top = `${box.top - frame.top + (y - view.y) / pixel() + 16}px`;
  }

  function pointAt(event) {
    const [pointer, { window, box }] = [inPicture(event), inset() ?? {}];
    const isInInset = box && holds(box, pointer);
    const scale = isInInset ? (window.right - window.left) / (box.right - box.left) : 1;
    showTip(nodeNear(isInInset ? carried(pointer, box, window) : pointer, POINTING_PIXELS * pixel() * scale), pointer);
  }

  function nodeNear([x, y], reach) {
    let [nearest, least] = [null, reach];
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
    pointAt(event);
  });
  for (const kind of ["pointerup", "pointercancel"]) {
    svg.addEventListener(kind, (event) => pointers.delete(event.pointerId));
  }
  svg.addEventListener("mouseleave", () => showTip(null));
  svg.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return pointAt(event);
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

  // Searching ignores case and accents.
  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

  function goTo(node) {
    found = node;
    const isCovered = nodes.inset && holds(nodes.inset[1], pointOf(node));
    const zoom = Math.max(view.zoom, Math.sqrt(everyNode.length) / 12, isCovered ? 1.2 : 1);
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
    byId("matches").replaceChildren(); // The matches may be edges of the former view.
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

  // Let the rows of the tables choose the view, by a click or by the arrow keys.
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

  // Let a click on a lost element's name in a table find it in the picture.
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

  // The tables come after this script in the page, so they do not exist yet.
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
