// The chosen pair's path over time, above the number of changes in the whole fabric.

import {clock, plural, themeColour, via} from "./format.js";

const SHORTEST_SECONDS = 30;
const LONGEST_SECONDS = 300;
const BINS = 60;
const MOST_LANES = 9;

export class Timeline {
  constructor(onChoosePair) {
    this.onChoosePair = onChoosePair;
    const path = themeColour("path");
    Chart.defaults.color = themeColour("muted");
    Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
    Chart.defaults.font.size = 11;
    this.chart = new Chart("timeline", {
      data: {datasets: [
        {type: "line", stepped: true, borderColor: path, backgroundColor: path, borderWidth: 2, data: [],
         pointRadius: ({raw}) => raw && raw.isChange ? 2.5 : 0},
        {type: "bar", label: "all pairs", yAxisID: "changes", backgroundColor: "#d5dce6", barThickness: 6, data: []},
      ]},
      options: {
        animation: false,
        maintainAspectRatio: false,
        scales: {
          x: {type: "linear", offset: false, grid: {display: false, offset: false},
              ticks: {callback: clock, includeBounds: false, maxRotation: 0, maxTicksLimit: 10}},
          y: {type: "category", offset: true, labels: [], grid: {color: themeColour("ground")},
              ticks: {color: path, autoSkip: false}},
          changes: {position: "right", beginAtZero: true, suggestedMax: 4, grid: {display: false},
                    ticks: {precision: 0}, title: {display: true, text: "changes, all pairs"}},
        },
        plugins: {
          legend: {display: false},
          tooltip: {callbacks: {
            title: ([{raw}]) => clock(raw.x),
            label: ({raw, datasetIndex}) => datasetIndex ? plural(raw.y, "change") : raw.route,
          }},
        },
      },
    });
  }

  show({time, timeline}, from, to) {
    const start = Math.max(0, time - LONGEST_SECONDS);
    const end = Math.max(time, SHORTEST_SECONDS);
    const {scales} = this.chart.options;
    const [line, bars] = this.chart.data.datasets;
    Object.assign(scales.x, {min: start, max: end});
    line.data = steps(timeline.pair, start, time);
    scales.y.labels = [...new Set(line.data.map(point => point.y))].sort(byName);
    bars.data = bins(timeline.counts.filter(([when]) => when >= start), Math.ceil((end - start) / BINS));
    this.chart.update();
    d3.select("#timeline-note").text(`the line is the way from ${from} to ${to}`);
    this.listLatest(timeline.latest);
  }

  listLatest(changes) {
    d3.select("#changes").selectAll("li").data([...changes].reverse())
      .join(enter => enter.append("li").call(added => added.append("button").attr("type", "button")))
      .select("button")
      .attr("title", change => `before: ${via(change.before)}`)
      .text(change => `${clock(change.time)}\u2003${change.source} → ${change.target}: ${via(change.route)}`)
      .on("click", change => this.onChoosePair(change.source, change.target));
  }
}

const byName = (a, b) => a.localeCompare(b, "en", {numeric: true});

// The points of the line. When there are too many paths to label, the least recent share a lane.
function steps(changes, start, now) {
  const inForce = Math.max(0, d3.bisector(change => change.time).right(changes, start) - 1);
  const points = changes.slice(inForce).map(({time, route}) => (
    {x: Math.max(time, start), route: via(route), isChange: time >= start}));
  const recent = [...new Set(points.map(point => point.route).reverse())];
  const named = recent.length > MOST_LANES ? recent.slice(0, MOST_LANES - 1) : recent;
  if (points.length) points.push({x: now, route: recent[0], isChange: false});
  return points.map(point => ({...point, y: named.includes(point.route) ? point.route : "others"}));
}

function bins(counts, seconds) {
  return d3.nest().key(([when]) => Math.floor(when / seconds))
    .rollup(members => d3.sum(members, ([, changes]) => changes))
    .entries(counts)
    .map(({key, value}) => ({x: (Number(key) + 0.5) * seconds, y: value}));
}
