// Lists that are redrawn in place. Like the rest of the page, they set text and never markup.

export function drawNote(parent, text) {
  parent.selectAll("p.note").data(text ? [text] : []).join("p").attr("class", "note").text(String);
}

// Each row has a label, a detail, a value, a colour and the share of its bar that is filled.
export function drawRanking(parent, rows, whenEmpty) {
  const row = parent.selectAll(".ranked").data(rows).join(enter => {
    const added = enter.append("div").attr("class", "ranked");
    const label = added.append("span").attr("class", "label");
    label.append("span");
    label.append("small");
    added.append("span").attr("class", "value");
    added.append("div").attr("class", "track").append("div").attr("class", "fill");
    return added;
  });
  row.select(".label span").text(each => `${each.label} `);
  row.select(".label small").text(each => each.detail);
  row.select(".value").text(each => each.value);
  row.select(".fill")
    .style("width", each => `${100 * Math.min(each.share, 1)}%`)
    .style("background", each => each.colour);
  drawNote(parent, rows.length ? "" : whenEmpty);
}

export function drawTable(parent, columns, rows) {
  const table = parent.selectAll("table").data(rows.length ? [rows] : []).join(enter => {
    const added = enter.append("table");
    added.append("thead").append("tr");
    added.append("tbody");
    return added;
  });
  table.select("thead tr").selectAll("th").data(columns).join("th").text(String);
  table.select("tbody").selectAll("tr").data(rows).join("tr")
    .selectAll("td").data(cells => cells).join("td")
    .filter((cell, index, nodes) => nodes[index].textContent !== String(cell)) // Keeps a selection of text.
    .text(String);
}
