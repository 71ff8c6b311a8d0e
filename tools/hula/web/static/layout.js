// Where nodes and links go: a row for each tier, with the hosts at the bottom.

const MARGIN = {left: 26, right: 6, top: 28, bottom: 36};
const HOST_ROW_SHARE = 0.5; // Of the distance between two tiers.

function tierName(tier, tiers) {
  if (tiers === 1) return "switches";
  if (tier === 0) return "ToR";
  if (tier === tiers - 1) return tiers === 2 ? "spine" : "core";
  return tiers === 3 ? "aggregation" : `tier ${tier + 1}`;
}

// Returns each node's place by name, the rows, and the narrowest room that a switch and a host have.
export function placeNodes(network, width, height) {
  const tiers = [...new Set(network.switches.map(node => node.tier))].sort(d3.ascending);
  const rows = tiers.map((tier, level) => ({
    label: tierName(level, tiers.length),
    level,
    names: network.switches.filter(node => node.tier === tier).map(node => node.name),
  }));
  const tierOf = new Map(network.switches.map(node => [node.name, node.tier]));
  const hasArches = network.links.some(({ends: [a, b]}) => tierOf.get(a.node) === tierOf.get(b.node));
  const top = tiers.length - 1 + (hasArches || tiers.length === 1 ? HOST_ROW_SHARE : 0);
  const y = d3.scaleLinear([-HOST_ROW_SHARE, top], [height - MARGIN.bottom, MARGIN.top]);
  const places = new Map();

  function spread(row) {
    const x = d3.scalePoint(row.names, [MARGIN.left, width - MARGIN.right]).padding(0.5);
    row.y = y(row.level);
    row.names.forEach(name => places.set(name, {x: x(name), y: row.y, halfHeight: 0}));
    return x.step();
  }

  const switchRoom = d3.min(rows.map(spread));
  const above = host => d3.mean(host.peers.filter(name => places.has(name)), name => places.get(name).x) || 0;
  const hosts = [...network.hosts].sort((a, b) => above(a) - above(b)).map(host => host.name);
  const hostRow = {label: "hosts", level: -HOST_ROW_SHARE, names: hosts};
  const hostRoom = spread(hostRow);
  return {places, rows: hosts.length ? [...rows, hostRow] : rows, switchRoom, hostRoom, arch: y(0) - y(1), width};
}

const between = (a, b, share = 0.5) => ({x: a.x + (b.x - a.x) * share, y: a.y + (b.y - a.y) * share});

// Links meet a switch at its top or bottom, so that shallow ones do not pass behind its neighbours.
const edgeFacing = (own, other) => ({x: own.x, y: own.y + (other.y > own.y ? own.halfHeight : -own.halfHeight)});

// The half of a link that is nearer to `port`'s node. A link within a tier arches over the nodes between
// its ends, and parallel links bow apart.
export function halfLink(layout, port) {
  const [own, other] = [port.node, port.peer].map(name => layout.places.get(name));
  const from = edgeFacing(own, other);
  const to = edgeFacing(other, own);
  const control = between(from, to);
  if (own.y === other.y) {
    control.y -= layout.arch * Math.abs(from.x - to.x) / layout.width + 36 * port.parallel;
  } else {
    control.x += 36 * Math.ceil(port.parallel / 2) * (port.parallel % 2 ? 1 : -1);
  }
  const pointAt = share => between(between(from, control, share), between(control, to, share), share);
  const bend = between(from, control);
  const middle = pointAt(0.5);
  const path = d3.path();
  path.moveTo(from.x, from.y);
  path.quadraticCurveTo(bend.x, bend.y, middle.x, middle.y);
  return {path: path.toString(), badge: pointAt(0.33)};
}
