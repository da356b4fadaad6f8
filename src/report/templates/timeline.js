// Draws a stretch of the timeline in place of the whole. Drag over it, or use the buttons.
(() => {
  const { series, events, missed } = JSON.parse(document.getElementById("timeline-data").textContent);
  const [whole, zoomed, span] = ["whole", "zoomed", "span"].map(id => document.getElementById(id));
  const LEFT = 136, WIDTH = 1000, LEAST_SPAN = 2;
  const COLOURS = { STOP: "#d98a00", ERROR: "#c0262d", SUPPRESSED: "#8e5aa8", BLIND: "#b4b9c2" };
  const first = series.buckets[0][0], last = series.buckets.at(-1)[0] + series.step;
  let from = first, to = last;

  const x = time => LEFT + WIDTH * Math.min(Math.max((time - from) / (to - from), 0), 1);
  function add(name, attributes, text = "", parent = zoomed) {
    const element = document.createElementNS(zoomed.namespaceURI, name);
    Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value));
    element.textContent = text;
    return parent.appendChild(element);
  }
  const label = (left, top, text, anchor = "end") =>
    add("text", { x: left, y: top + 4, "text-anchor": anchor, "font-size": 12, fill: "#1f2937" }, text);
  const rule = d => add("path", { d, stroke: "#e2e5ea" });

  function bar(top, kind, start, end, number) {
    if (end < from || start > to) return;
    const width = Math.max(x(end) - x(start), 2), inset = { SUPPRESSED: 6, BLIND: -3 }[kind] ?? 0;
    const paint = number ? { fill: COLOURS[kind] } : { stroke: COLOURS[kind], "stroke-width": 2, "stroke-dasharray": 4 };
    const name = number ? `${kind} #${number}` : `missed ${kind}`;
    const parent = number ? add("a", { href: `#event-${number}` }) : zoomed;
    add("title", {}, name, add("rect", { x: x(start), y: top + inset, width, height: 22 - 2 * inset, ...paint }, "", parent));
    if (width > 100) label(x(start) + width / 2, top + 11, name, "middle");
  }

  function panel(top, name, column, buckets) {
    const highest = column === 3 ? Math.max(100, ...buckets.map(bucket => bucket[3])) : 150;
    const y = value => top + 100 - 100 * Math.min(value / highest, 1);
    label(12, top + 50, name, "start");
    for (const value of [0, highest]) {
      rule(`M${LEFT} ${y(value)}h${WIDTH}`);
      label(LEFT - 8, y(value), (value && column < 3 ? "≥ " : "") + value / 100);
    }
    const d = buckets.map((bucket, index) => {
      const before = buckets[index - 1], isJoined = before && before[column] !== null && bucket[0] - before[0] < 1.5 * series.step;
      return bucket[column] === null ? "" : `${isJoined ? "L" : "M"}${x(bucket[0])} ${y(bucket[column])}H${x(bucket[0] + series.step)}`;
    });
    add("path", { d: d.join(""), stroke: "#0072b2", "stroke-width": 2 });
  }

  function show(start, length) {
    length = Math.min(Math.max(length, LEAST_SPAN), last - first);
    from = Math.min(Math.max(start, first), last - length);
    to = from + length;
    const isWhole = length >= last - first;
    [whole.hidden, zoomed.parentElement.hidden] = [!isWhole, isWhole];
    span.textContent = isWhole ? "Drag over the timeline to zoom." : `${from.toFixed(1)} to ${to.toFixed(1)} s`;
    zoomed.replaceChildren();
    add("rect", { width: 1160, height: 480, fill: "#fff" });
    const power = 10 ** Math.floor(Math.log10(length / 10)), step = [1, 2, 5, 10].find(factor => length / (factor * power) <= 14) * power;
    for (let count = Math.ceil(from / step); count * step <= to; count++) {
      rule(`M${x(count * step)} 10V445`);
      label(x(count * step), 460, `${+(count * step).toFixed(1)} s`, "middle");
    }
    const tops = { surround: 14, collision: 46 };
    Object.entries(tops).forEach(([name, top]) => label(LEFT - 10, top + 11, name));
    for (const kind of ["BLIND", "SUPPRESSED", "STOP", "ERROR"]) {
      events.filter(event => event[1] === kind).forEach(([checker, ...rest]) => bar(tops[checker], ...rest));
    }
    missed.forEach(({ kind, start_s, end_s }) => bar(kind === "STOP" ? tops.surround : tops.collision, kind, start_s, end_s));
    const buckets = series.buckets.filter(([time]) => time + series.step > from && time < to);
    ["surround gap [m]", "collision gap [m]", "speed [m/s]"].forEach((name, row) => panel(90 + 124 * row, name, row + 1, buckets));
  }

  // The whole timeline gives a gap between segments no room, so there a place is counted in buckets.
  function timeAt(event) {
    const box = (whole.hidden ? zoomed : whole.firstElementChild).getBoundingClientRect();
    const share = Math.min(Math.max(((event.clientX - box.left) * 1160 / box.width - LEFT) / WIDTH, 0), 1);
    return whole.hidden ? from + share * (to - from) : series.buckets[Math.round(share * (series.buckets.length - 1))][0];
  }
  const timeline = document.getElementById("timeline");
  let dragged = null;
  timeline.addEventListener("mousedown", event => { dragged = [event.clientX, timeAt(event)]; event.preventDefault(); });
  addEventListener("mouseup", event => {
    if (dragged && Math.abs(event.clientX - dragged[0]) > 5) show(Math.min(dragged[1], timeAt(event)), Math.abs(timeAt(event) - dragged[1]));
    dragged = null;
  });
  const moves = { in: [0.25, 0.5], out: [-0.5, 2], earlier: [-0.5, 1], later: [0.5, 1], all: [0, Infinity] };
  for (const [id, [shift, factor]] of Object.entries(moves)) {
    document.getElementById(`zoom-${id}`).addEventListener("click", () => show(from + shift * (to - from), factor * (to - from)));
  }
})();
