// One panel of a figure. Every label is text in the page, and only the axes and curves are ECharts' canvas.
import { echarts } from "nicegui-echart";

const GRID = { left: 58, right: 14, top: 8, bottom: 22 };
const NAMES_WIDTH = 150; // Of the names beside bars.
const DASHES = { dashdot: [7, 3, 2, 3] };
const BINS = 1200; // More than a panel has pixels.
const RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹";

function decode(text) {
  const bytes = atob(text);
  const array = new Uint8Array(bytes.length);
  for (let i = 0; i < bytes.length; i++) array[i] = bytes.charCodeAt(i);
  return new Float64Array(array.buffer);
}

// The first index at which the rising `x` reaches `value`.
function search(x, value) {
  let [low, high] = [0, x.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (x[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

function format(value, digits, comma) {
  const size = Math.abs(value);
  let text = String(Number(value.toPrecision(digits)));
  if (size && (size < 1e-3 || size >= 1e5)) {
    const [mantissa, exponent] = Number(text).toExponential().split("e");
    const power = "10" + exponent.replace("+", "").replace("-", "⁻").replace(/\d/g, (n) => RAISED[n]);
    text = mantissa === "1" ? power : `${mantissa}·${power}`;
  }
  return text.replace("-", "−").replace(".", comma ? "," : ".");
}

export default {
  template: `
    <div class="chart" tabindex="0" role="group" :aria-label="label" @keydown="press">
      <div v-if="panel.title" class="chart-title">{{ panel.title }}</div>
      <div class="chart-head">
        <span><template v-for="(part, i) in panel.y.label.split('u_D')"><template
          v-if="i">u<sub>D</sub></template>{{ part }}</template></span>
        <span v-for="own in legend" class="chart-key">
          <i :class="own.kind" :style="{ color: own.colour, borderTopStyle: own.dash === 'dashdot' ? 'dashed' : own.dash ?? 'solid' }"></i>{{ own.name }}
        </span>
      </div>
      <div class="chart-area" :style="{ minHeight: 20 * panel.y.names.length + 50 + 'px' }"
           @pointerdown="grab" @pointermove="drag" @pointerup="release"
           @pointercancel="span = null" @dblclick="zoom(null)" @wheel="turn">
        <div ref="canvas" class="chart-canvas"></div>
        <div v-if="span" class="chart-span"
             :style="{ left: Math.min(...span) + 'px', width: Math.abs(span[1] - span[0]) + 'px' }"></div>
        <button v-if="shown" class="chart-reset" @pointerdown.stop @click="zoom(null)">{{ words.reset }}</button>
      </div>
      <div class="chart-foot">{{ panel.x.label }}</div>
    </div>`,
  props: { source: String, words: Object },
  data: () => ({ shown: null, span: null, latest: null }),
  emits: ["mounted"],
  computed: {
    panel() {
      const panel = JSON.parse(this.latest ?? this.source);
      panel.marks = panel.series.filter((own) => own.kind === "marks");
      panel.series = panel.series.filter((own) => own.kind !== "marks");
      for (const own of panel.series) {
        for (const key of ["x", "y", "high", "u_x", "u_y"]) own[key] &&= decode(own[key]);
        own.rises = own.x.every((x, i) => !i || x >= own.x[i - 1]);
      }
      return panel;
    },
    label() {
      return `${this.panel.title} ${this.panel.y.label}; ${this.panel.x.label}. ${this.words.help}`;
    },
    legend() {
      return [...this.panel.series, ...this.panel.marks].filter((own) => own.name);
    },
    grid() {
      return this.panel.y.names.length ? { ...GRID, left: NAMES_WIDTH + 10 } : GRID;
    },
    whole() {
      let [low, high] = [Infinity, -Infinity];
      for (const own of this.panel.series)
        for (const x of own.x)
          if (Number.isFinite(this.forth(x))) [low, high] = [Math.min(low, x), Math.max(high, x)];
      return [this.panel.x.least ?? low, this.panel.x.most ?? high];
    },
  },
  watch: {
    panel(now, before) {
      const [low, high] = this.whole;
      if (now.x.label !== before.x.label || this.shown?.[0] >= high || this.shown?.[1] <= low) this.shown = null;
      this.draw();
    },
  },
  mounted() {
    this.chart = echarts.init(this.$refs.canvas);
    this.observer = new ResizeObserver(() => this.chart.resize());
    this.observer.observe(this.$refs.canvas);
    this.draw();
    this.$emit("mounted");
  },
  beforeUnmount() {
    this.observer.disconnect();
    this.chart.dispose();
  },
  methods: {
    take(source) {
      this.latest = source;
    },
    // To and from the scale on which the x axis is even.
    forth(x) {
      return this.panel.x.is_log ? Math.log(x) : x;
    },
    back(place) {
      return this.panel.x.is_log ? Math.exp(place) : place;
    },
    // The points in view, with only the least and the greatest of those that share a bin.
    points(own, y, [low, high]) {
      const { x } = own;
      const first = own.rises ? Math.max(search(x, low) - 1, 0) : 0;
      const last = own.rises ? Math.min(search(x, high) + 1, x.length) : x.length;
      const point = (i) => [x[i], Number.isFinite(this.forth(x[i])) && (y[i] > 0 || !this.panel.y.is_log) ? y[i] : NaN];
      if (!own.rises || last - first <= 2 * BINS) return Array.from({ length: last - first }, (_, i) => point(first + i));
      const width = (this.forth(high) - this.forth(low)) / BINS;
      const found = [];
      for (let i = first; i < last; ) {
        const end = this.back(this.forth(x[i]) + width);
        let [least, most] = [i, i];
        for (i++; i < last && x[i] < end; i++) {
          if (y[i] < y[least]) least = i;
          if (y[i] > y[most]) most = i;
        }
        found.push(point(Math.min(least, most)));
        if (least !== most) found.push(point(Math.max(least, most)));
      }
      return found;
    },
    series(own, range) {
      const data = this.points(own, own.y, range);
      const common = { data, color: own.colour, silent: true, emphasis: { disabled: true } };
      if (own.kind === "points") {
        const dots = { ...common, type: "scatter", symbolSize: own.x.length > BINS ? 2 : 5, itemStyle: { opacity: 1 } };
        const bars = [];
        own.x.forEach((x, i) => {
          const [y, gap] = [own.y[i], [NaN, NaN]];
          if (own.u_y) bars.push([x, y - own.u_y[i]], [x, y + own.u_y[i]], gap);
          if (own.u_x) bars.push([x - own.u_x[i], y], [x + own.u_x[i], y], gap);
        });
        return [dots, { ...common, data: bars, type: "line", symbol: "none", lineStyle: { width: 1 } }];
      }
      if (own.kind === "line") {
        const lineStyle = { width: 1.2 * own.width, opacity: own.opacity, type: DASHES[own.dash] ?? own.dash };
        return { ...common, type: "line", symbol: "none", lineStyle };
      }
      const outline = [...data, ...this.points(own, own.high, range).reverse()].filter((p) => !isNaN(p[1]));
      const heights = outline.map((p) => p[1]);
      // Two items give the band's extent to the axis, the first draws it, and the second its text.
      const extent = [Math.min(...heights), Math.max(...heights)].map((y) => [(range[0] + range[1]) / 2, y]);
      const renderItem = (item, api) => {
        if (!item.dataIndex) {
          const points = outline.map((p) => api.coord(p));
          return { type: "polygon", shape: { points }, style: { fill: own.colour, opacity: own.opacity } };
        }
        if (!own.text) return null;
        const [x, y] = api.coord([Math.max(...own.x), (extent[0][1] + extent[1][1]) / 2]);
        return { type: "text", style: { text: own.text, x: x + 4, y, verticalAlign: "middle", fill: "#465060" } };
      };
      return { ...common, type: "custom", data: extent, clip: true, renderItem };
    },
    axis(own, limits) {
      return {
        type: own.is_log ? "log" : "value",
        scale: true,
        splitNumber: own.is_log ? 20 : 4, // Fewer would step ten decades at a time.
        axisLine: { show: true, onZero: false, lineStyle: { color: "#8a93a1" } },
        splitLine: { lineStyle: { color: "#e6e9ee" } },
        axisLabel: { color: "#465060", fontSize: 11, hideOverlap: true, formatter: (v) => format(v, 10, this.words.comma) },
        ...limits,
      };
    },
    draw() {
      const { x, y } = this.panel;
      const range = this.shown ?? this.whole;
      const series = this.panel.series.flatMap((own) => this.series(own, range));
      const marks = this.panel.marks.flatMap((own) =>
        own.values.map((value) => ({ [`${own.axis}Axis`]: value, lineStyle: { color: own.colour, type: own.dash } })),
      );
      const markLine = { data: marks, symbol: "none", label: { show: false }, silent: true, precision: -1 };
      const xAxis = this.axis(x, { min: range[0], max: range[1] });
      Object.assign(xAxis.axisLabel, { showMinLabel: range[0] === 0, showMaxLabel: false });
      const least = y.is_log && y.least ? 10 ** Math.floor(Math.log10(y.least)) : y.least;
      // The top of a logarithmic axis stays free for the curves of a pinned design.
      const most = y.is_log ? null : y.most;
      const yAxis = this.axis(y, this.shown ? {} : { min: least ?? undefined, max: most ?? undefined });
      if (y.names.length) {
        Object.assign(yAxis, { min: -1, max: y.names.length, interval: 1, splitLine: { show: false } });
        Object.assign(yAxis.axisLabel, { formatter: (v) => y.names[v] ?? "", width: NAMES_WIDTH, overflow: "truncate" });
      }
      if (most !== null && !this.shown) Object.assign(yAxis.axisLabel, { showMinLabel: false, showMaxLabel: false });
      this.chart.setOption(
        {
          animation: false,
          grid: this.grid,
          xAxis,
          yAxis,
          tooltip: { show: !y.names.length, trigger: "axis", confine: true, transitionDuration: 0, formatter: (items) => this.values(items[0].axisValue) },
          series: [...series, { type: "line", data: [], markLine }],
        },
        { notMerge: true },
      );
      this.$el.dataset.range = range.join(" ");
      this.$el.dispatchEvent(new Event("drawn", { bubbles: true }));
    },
    // Each curve's value at `x`, as elements, so that a name stays text.
    values(x) {
      const box = document.createElement("div");
      const number = (value) => format(value, 5, this.words.comma);
      const add = (name, text, colour) => {
        const row = box.appendChild(document.createElement("div"));
        row.textContent = `${name}: ${text}`;
        row.style.color = colour;
      };
      box.className = "chart-values";
      add(this.panel.x.label, number(x), "inherit");
      for (const own of this.panel.series.filter((own) => own.rises)) {
        const i = search(own.x, x);
        if (own.x[i] !== x && (own.kind === "points" || !i || i === own.x.length)) continue;
        const at = (y) => (own.x[i] === x ? y[i] : y[i - 1] + ((y[i] - y[i - 1]) * (x - own.x[i - 1])) / (own.x[i] - own.x[i - 1]));
        add(own.name || this.panel.y.label, [own.y, own.high].filter(Boolean).map(at).map(number).join(" … "), own.colour);
      }
      return box;
    },
    zoom(places) {
      const [low, high] = this.whole.map(this.forth);
      const width = places ? places[1] - places[0] : Infinity;
      if (width < 1e-9 * (high - low)) return;
      const start = places && Math.max(low, Math.min(places[0], high - width));
      this.shown = width < high - low ? [start, start + width].map(this.back) : null;
      this.draw();
    },
    // The place at a share of the axis.
    at(share) {
      const [low, high] = (this.shown ?? this.whole).map(this.forth);
      return low + share * (high - low);
    },
    pixel(event) {
      const box = this.$refs.canvas.getBoundingClientRect();
      return Math.max(this.grid.left, Math.min(event.clientX - box.left, box.width - GRID.right));
    },
    share(pixel) {
      return (pixel - this.grid.left) / (this.$refs.canvas.clientWidth - this.grid.left - GRID.right);
    },
    grab(event) {
      if (event.button === 0) this.span = [this.pixel(event), this.pixel(event)];
    },
    drag(event) {
      if (!this.span) return;
      this.span[1] = this.pixel(event);
      event.currentTarget.setPointerCapture(event.pointerId);
    },
    release() {
      const span = this.span?.toSorted((a, b) => a - b);
      this.span = null;
      if (span && span[1] - span[0] > 5) this.zoom(span.map((pixel) => this.at(this.share(pixel))));
    },
    turn(event) {
      if (!event.ctrlKey) return;
      event.preventDefault();
      const [share, factor] = [this.share(this.pixel(event)), event.deltaY > 0 ? 1.25 : 0.8];
      this.zoom([this.at(share * (1 - factor)), this.at(share + (1 - share) * factor)]);
    },
    press(event) {
      const shares = {
        "+": [0.25, 0.75], "=": [0.25, 0.75], "-": [-0.5, 1.5], 0: [-1e9, 1e9], ArrowLeft: [-0.2, 0.8], ArrowRight: [0.2, 1.2],
      }[event.key];
      if (!shares || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      this.zoom(event.key === "0" ? null : shares.map(this.at));
      // The values at the middle of the axis, for a reader without a pointer.
      const { clientWidth, clientHeight } = this.$refs.canvas;
      this.chart.dispatchAction({ type: "showTip", x: (clientWidth + this.grid.left - GRID.right) / 2, y: clientHeight / 2 });
    },
  },
};
