// Joins the network's wiring with a sample of its counters.

import {bitRate, loadColour, percent, unlimitedColour} from "./format.js";

const UNKNOWN = {bits: 0, received_bits: 0, rate: 0, queue: 0, peak: 0, depth: 0, drops: 0, up: false};

// One record for each end of each link, describing what that end sends.
export function describePorts(network, state) {
  const hosts = new Set(network.hosts.map(host => host.name));
  const samples = new Map(state.switches.map(sample => [sample.name, sample]));
  const sampleOf = end => (samples.get(end.node) || {ports: {}}).ports[end.port] || UNKNOWN;
  const seen = new Map();

  function sentBy(end, other, rate) {
    const far = sampleOf(other);
    // A host has no counters here, but its switch counts what arrives.
    if (hosts.has(end.node)) return {...UNKNOWN, bits: far.received_bits, rate, up: far.up};
    const near = sampleOf(end);
    return {...near, up: near.up && (hosts.has(other.node) || far.up)};
  }

  return network.links.flatMap(({ends: [a, b], rate}, link) => {
    const pair = JSON.stringify([a.node, b.node].sort());
    const parallel = seen.get(pair) || 0;
    seen.set(pair, parallel + 1);
    return [[a, b], [b, a]].map(([end, other]) => {
      const sent = sentBy(end, other, rate);
      return {...sent, node: end.node, number: end.port, peer: other.node, link, parallel, load: loadOf(sent)};
    });
  });
}

// A link with no limit has no utilisation. It is scaled by the digits of its rate, from 10 kbit/s to 10 Gbit/s.
function loadOf({bits, rate}) {
  const share = rate ? bits / rate : (Math.log10(bits + 1) - 4) / 6;
  return Math.max(0, Math.min(share, 1));
}

export const colourOf = port => (port.rate ? loadColour : unlimitedColour)(port.load);
export const direction = port => `${port.node} → ${port.peer}`;

export function traffic(port) {
  if (!port.up) return "down";
  return port.rate ? `${percent(port.load)} of ${bitRate(port.rate)}` : bitRate(port.bits);
}
