"""Every figure, by name, in the order of the report."""
from ..figure import Figure
from . import frame_rate, idle, ping, tables, tcp

FIGURES: dict[str, Figure] = {figure.name: figure for figure in (
    frame_rate.MPPS,
    tcp.WITH_OFFLOADS,
    tcp.WITHOUT_OFFLOADS,
    ping.ROUND_TRIP,
    idle.CPU,
    idle.MEMORY,
    *tables.FIGURES,
)}
