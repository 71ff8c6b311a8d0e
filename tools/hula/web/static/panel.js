// One switch's ports, drops, tables and registers.

import {count} from "./format.js";
import {traffic} from "./ports.js";
import {drawDrops} from "./rankings.js";
import {drawNote, drawTable} from "./widgets.js";

const MOST_ROWS_OPEN = 12; // A longer listing starts folded.

export function openPanel(node) {
  d3.select("#overview").property("hidden", Boolean(node));
  d3.select("#switch").property("hidden", !node);
  if (!node) return;
  d3.select("#switch-name").text(node.name);
  d3.select("#switch-program").text(node.program);
  d3.select("#switch-problem").property("hidden", true);
  for (const list of ["#tables", "#registers"]) drawNote(d3.select(list).text(""), "Not read yet.");
}

export function drawCounters(sample, ports) {
  const own = ports.filter(port => port.node === sample.name).sort((a, b) => a.number - b.number);
  drawTable(d3.select("#ports"), ["port", "to", "sending", "queue", "peak", "drops"], own.map(port => (
    [port.number, port.peer, traffic(port), count(port.queue), count(port.peak), count(port.drops)])));
  drawDrops(d3.select("#switch-drops"), [sample]);
}

// After a problem, what was last read stays.
export function drawContents({problem, tables, registers}) {
  d3.select("#switch-problem").property("hidden", !problem).text(problem);
  if (problem) return;
  drawListings(d3.select("#tables"), tables);
  drawListings(d3.select("#registers"), registers);
}

function drawListings(parent, listings) {
  const details = parent.selectAll("details").data(listings, listing => listing.name).join(enter => {
    const added = enter.append("details")
      .property("open", ({rows}) => rows.length > 0 && rows.length <= MOST_ROWS_OPEN);
    const summary = added.append("summary");
    summary.append("span").text(listing => `${listing.name} `);
    summary.append("small");
    added.append("div").attr("class", "rows");
    return added;
  });
  details.select("small").text(listing => listing.summary);
  details.select(".rows").each(({columns, rows}, index, nodes) => {
    drawTable(d3.select(nodes[index]), columns, rows);
  });
  drawNote(parent, listings.length ? "" : "None.");
}
