// The busiest links, the longest queues and the drops.

import {count, themeColour} from "./format.js";
import {colourOf, direction, traffic} from "./ports.js";
import {drawRanking} from "./widgets.js";

const ROWS = 5;
const PLACES_NAMED = 3;

export function drawBusiest(ports) {
  const busiest = ports.filter(port => port.load >= 0.005).sort((a, b) => b.load - a.load).slice(0, ROWS);
  drawRanking(d3.select("#busiest"), busiest.map(port => ({
    label: direction(port),
    value: traffic(port),
    share: port.load,
    colour: colourOf(port),
  })), "Every link is idle, or nearly.");
}

export function drawQueues(ports) {
  const longest = ports.filter(port => port.queue > 0).sort((a, b) => b.queue - a.queue).slice(0, ROWS);
  drawRanking(d3.select("#queues"), longest.map(port => ({
    label: direction(port),
    detail: `peak ${count(port.peak)}`,
    value: `${count(port.queue)} of ${count(port.depth)}`,
    share: port.queue / port.depth,
    colour: themeColour("queue"),
  })), "Every queue is empty.");
}

export function drawDrops(parent, switches) {
  const drops = switches.flatMap(({name, drops}) => d3.entries(drops).map(drop => ({...drop, name})));
  const reasons = d3.nest().key(drop => drop.key).sortValues((a, b) => b.value - a.value).entries(drops)
    .map(({key, values}) => ({key, total: d3.sum(values, drop => drop.value), at: values.map(drop => drop.name)}))
    .sort((a, b) => b.total - a.total);
  const places = at => `at ${at.slice(0, PLACES_NAMED).join(", ")}` +
    (at.length > PLACES_NAMED ? ` and ${at.length - PLACES_NAMED} more` : "");
  drawRanking(parent, reasons.map(reason => ({
    label: reason.key,
    detail: switches.length > 1 ? places(reason.at) : "",
    value: count(reason.total),
    share: reason.total / reasons[0].total,
    colour: themeColour("bad"),
  })), "No frame has been dropped.");
}
