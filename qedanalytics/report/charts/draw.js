// Draws each figure when it nears the screen, and changes a timeline's view as it is zoomed.
(() => {
  const DAY = 864e5, DRAWN_AT_ONCE = 14, PAPER_WIDTH = 660;
  const CONFIG = { displayModeBar: false, showTips: false, doubleClick: false };
  const figures = JSON.parse(document.getElementById("figures").textContent);
  const touch = matchMedia("(pointer: coarse)").matches;
  let printing = false;

  // Times are the centre's clock. Reading them as UTC keeps the reader's zone out of it.
  const toMs = (text) => Date.parse(text.replace(" ", "T") + (text.length > 10 ? "Z" : ""));
  const toText = (ms) => new Date(ms).toISOString().slice(0, 19).replace("T", " ");

  // Only what is in view is drawn, since a year of rows would stall the browser.
  function within(trace, [from, to]) {
    const start = trace.x0 && toMs(trace.x0), slack = trace.dx || 0;
    const times = trace.x ? trace.x.map(toMs) : trace.y.map((_, i) => start + i * trace.dx);
    const seen = (_, i) => times[i] >= from - slack && times[i] <= to + slack;
    const part = { ...trace, x: times.filter(seen).map(toText) };
    for (const key of ["y", "base"]) part[key] = trace[key]?.filter(seen);
    return part;
  }

  // Room for every logged value, but not for a few huge bands.
  function ceiling(traces) {
    const tops = traces.flatMap((trace) => {
      const values = trace.y.flatMap((y, i) => (y === null ? [] : y + (trace.base?.[i] ?? 0)));
      values.sort((a, b) => a - b);
      const most = values.at(-1) ?? 0;
      return trace.base ? Math.min(most, 1.5 * (values[(values.length * 3) >> 2] ?? 0)) : most;
    });
    return 1.06 * Math.max(1, ...tops);
  }

  function timelineView({ data, layout }, range) {
    const meta = layout.meta;
    const close = range[1] - range[0] <= meta.most_detailed_days * DAY;
    const zoomed = meta.detail && close && range[0] >= toMs(meta.detailed_from) - DAY;
    const traces = (zoomed ? meta.detail : data).map((trace) => within(trace, range));
    const xaxis = { ...layout.xaxis, range: range.map(toText) };
    if (meta.detail && !zoomed) xaxis.hoverformat = meta.overview_format;
    // On a touch screen a drag must scroll the page.
    const dragmode = touch ? false : "zoom";
    return { data: traces, layout: { ...layout, meta: null, xaxis, dragmode } };
  }

  function draw(chart) {
    const { element, figure, range } = chart;
    const { data, layout } = structuredClone(range ? timelineView(figure, range) : figure);
    for (const name of ["y", "y2", "y3"]) {
      const axis = layout[name.replace("y", "yaxis")];
      const traces = data.filter((trace) => (trace.yaxis ?? "y") === name);
      if (axis && !axis.autorangeoptions && traces.some((trace) => trace.base)) {
        const top = ceiling(traces);
        axis.range = [-0.04 * top, top];
      }
    }
    chart.width = element.clientWidth;
    layout.width = printing ? PAPER_WIDTH : chart.width || PAPER_WIDTH;
    Plotly.react(element, data, layout, CONFIG);
    if (range && !chart.drawn) listen(chart);
    chart.drawn = true;
  }

  function show(chart, from, length) {
    const [first, last] = chart.whole;
    length = Math.min(length, last - first);
    from = Math.max(first, Math.min(from, last - length));
    chart.range = [from, from + length];
    draw(chart);
  }

  function listen(chart) {
    chart.element.on("plotly_relayout", (change) => {
      if (!change["xaxis.range[0]"] || !change["xaxis.range[1]"]) return;
      const [from, to] = [0, 1].map((i) => toMs(change[`xaxis.range[${i}]`]));
      show(chart, from, to - from);
    });
    chart.element.on("plotly_click", ({ points }) => {
      const day = toMs(String(points[0].x).slice(0, 10));
      show(chart, day, chart.range[1] - chart.range[0] > 7 * DAY ? 7 * DAY : DAY);
    });
  }

  function addButtons(chart) {
    const length = () => chart.range[1] - chart.range[0];
    const last = (days) => () => show(chart, chart.range[1] - days * DAY, days * DAY);
    const move = (way) => () => show(chart, chart.range[0] + way * length(), length());
    const actions = {
      All: () => show(chart, 0, Infinity),
      Week: last(7),
      Day: last(1),
      Earlier: move(-1),
      Later: move(1),
    };
    const row = Object.assign(document.createElement("div"), { className: "zoom" });
    for (const [textContent, onclick] of Object.entries(actions)) {
      row.append(Object.assign(document.createElement("button"), { textContent, onclick }));
    }
    chart.element.after(row);
  }

  const style = document.createElement("style");
  style.textContent = `
    .zoom { display: flex; flex-wrap: wrap; gap: 6px; justify-content: flex-end; margin: 2px 0 8px }
    .zoom button { font: inherit; font-size: 13px; padding: 5px 10px; cursor: pointer;
      color: #222b33; background: #fff; border: 1px solid #b8bfc6; border-radius: 4px }
    @media print { .zoom { display: none } }`;
  document.head.append(style);

  const charts = Object.entries(figures).map(([id, figure], place) => {
    const element = document.getElementById(id), chart = { element, figure };
    Object.assign(element.style, { height: `${figure.layout.height}px`, overflow: "hidden" });
    if (figure.layout.meta) {
      chart.range = chart.whole = figure.layout.xaxis.range.map(toMs);
      if (chart.whole[1] - chart.whole[0] > DAY) addButtons(chart);
    }
    const near = (entries) => entries.some((e) => e.isIntersecting) && !chart.drawn && draw(chart);
    new IntersectionObserver(near, { rootMargin: "600px" }).observe(element);
    const resized = () => chart.drawn && element.clientWidth !== chart.width && draw(chart);
    new ResizeObserver(() => requestAnimationFrame(resized)).observe(element);
    if (place < DRAWN_AT_ONCE && element.clientWidth) draw(chart);
    return chart;
  });

  for (const [event, onPaper] of [["beforeprint", true], ["afterprint", false]]) {
    addEventListener(event, () => {
      printing = onPaper;
      charts.forEach(draw);
    });
  }
})();
