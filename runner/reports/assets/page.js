"use strict";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const data = JSON.parse(document.getElementById("data")?.textContent ?? "{}");
const decoded = new Map();

const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  showSendToCloud: false,
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
  doubleClick: "autosize",
};
const LEGEND = { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 12 } };
const PLAIN = { margin: { l: 50, r: 8, t: 10, b: 40 }, legend: LEGEND };
const LAYOUTS = {
  time: {
    margin: { l: 56, r: 20, t: 24, b: 24 },
    hovermode: "x",
    xaxis: { ticksuffix: " s", hoverformat: ".7~g", zeroline: false },
    yaxis: { fixedrange: true, hoverformat: ".6~g", nticks: 6 },
    legend: { ...LEGEND, x: 1, xanchor: "right" },
  },
  path: {
    margin: { l: 56, r: 8, t: 8, b: 40 },
    legend: { ...LEGEND, y: -0.12, yanchor: "top" },
  },
  small: PLAIN,
  tall: PLAIN,
};

/** The span of time in view, or null for all of it. */
let span = null;

function numbers(index) {
  if (!decoded.has(index)) {
    const [size, text] = data.arrays[index];
    const { buffer } = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
    decoded.set(index, size === 4 ? new Float32Array(buffer) : new Float64Array(buffer));
  }
  return decoded.get(index);
}

/** A copy of a trace with its arrays in place. */
function unpacked(value) {
  if (value === null || typeof value !== "object" || Array.isArray(value)) return value;
  if (!("array" in value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unpacked(item)]));
  }
  const flat = numbers(value.array);
  const { columns } = value;
  if (!columns) return flat;
  const row = (_, index) => [...flat.subarray(index * columns, (index + 1) * columns)];
  return Array.from({ length: flat.length / columns }, row);
}

/** The part of a trace that is in view, with one more point at each end. */
function inView(trace, key) {
  const times = trace[key];
  if (!span || !times) return trace;
  const after = (time) => (times.findIndex((own) => own > time) + 1 || times.length + 1) - 1;
  const [first, end] = [Math.max(after(span[0]) - 1, 0), after(span[1]) + 1];
  const cut = (name) => trace[name] && { [name]: trace[name].subarray(first, end) };
  return { ...trace, ...cut("x"), ...cut("y"), ...cut("customdata") };
}

/** A path with few enough points to draw as dots, coloured by their time. */
function dotted(trace) {
  const stride = Math.ceil(trace.x.length / trace.meta.dots);
  const [x, y, color] = [trace.x, trace.y, trace.customdata].map((values) =>
    values.filter((_, index) => index % stride === 0),
  );
  return { ...trace, x, y, customdata: color, marker: { ...trace.marker, color } };
}

/** From the first to the last time of the plots that stand with this one. */
function wholeSpan(element) {
  const ends = all(".time .plot", element.closest("section"))
    .flatMap((other) => data.plots[other.dataset.plot].traces)
    .flatMap((trace) => [0, -1].map((end) => numbers(trace.x.array).at(end)));
  const [start, end] = [Math.min(...ends), Math.max(...ends)];
  return [start, end > start ? end : start + 1];
}

function draw(element) {
  const plot = data.plots[element.dataset.plot];
  const switches = all(".runs button", element.closest(".stack") ?? element);
  const layout = { template: { layout: data.style }, ...structuredClone(LAYOUTS[plot.kind]) };
  Object.assign(layout, structuredClone(plot.layout));
  let traces = plot.traces.map(unpacked);
  if (plot.kind === "time") {
    // Cutting the lines lets the y axis fit what is in view.
    traces = traces.map((trace) => inView(trace, "x"));
    layout.xaxis.range = [...(span ?? wholeSpan(element))];
    layout.dragmode = element.layout?.dragmode;
  } else if (plot.kind === "path") {
    traces = traces.map((trace) => inView(trace, "customdata"));
    traces = traces.map((trace) => (trace.meta?.dots ? dotted(trace) : trace));
    layout.uirevision = "kept";
  }
  traces.forEach((trace, index) => {
    const pressed = switches[trace.meta?.run]?.getAttribute("aria-pressed");
    trace.visible = pressed ? pressed === "true" : element.data?.[index].visible;
  });
  const isNew = !element.data;
  Plotly.react(element, traces, layout, CONFIG);
  if (isNew && plot.kind === "time") element.on("plotly_relayout", follow);
}

function follow(change) {
  const range = change["xaxis.range"] ?? [change["xaxis.range[0]"], change["xaxis.range[1]"]];
  if (change["xaxis.autorange"]) span = null;
  else if (range.some((end) => end !== undefined)) {
    const known = span ?? wholeSpan(all(".time .plot").find((plot) => plot.offsetParent));
    span = range.map((end, side) => end ?? known[side]);
  } else return;
  // Plotly is still busy with the plot that was dragged.
  setTimeout(() => drawShown(".time .plot, .path .plot"));
}

/** Plots in closed tabs wait, since plotly cannot lay out what has no size. */
function drawShown(selector = ".plot") {
  all(selector).filter((element) => element.offsetParent).forEach(draw);
}

for (const tabs of all(".tabs")) {
  const buttons = all(":scope > .choices button", tabs);
  const panels = all(":scope > [role=tabpanel]", tabs);
  for (const chosen of buttons) {
    chosen.onclick = () => {
      buttons.forEach((button, index) => {
        button.setAttribute("aria-selected", button === chosen);
        panels[index].hidden = button !== chosen;
      });
      drawShown();
    };
  }
}

for (const legend of all(".runs")) {
  const buttons = all("button", legend);
  const isOn = (button) => button.getAttribute("aria-pressed") === "true";
  for (const chosen of buttons) {
    chosen.onclick = (click) => {
      const others = buttons.filter((button) => button !== chosen);
      const second = click.detail === 2;
      const alone = !others.some(isOn);
      chosen.setAttribute("aria-pressed", second || !isOn(chosen));
      if (second) others.forEach((button) => button.setAttribute("aria-pressed", alone));
      drawShown();
    };
  }
}

for (const picture of all(".picture")) picture.onclick = () => picture.classList.toggle("full");

drawShown();
