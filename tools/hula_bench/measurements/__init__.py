"""Every figure, by name, in the order of the report."""
from ..figure import Figure
from . import frame_rate, generator, hosting, idle, ping, rewriting, router, tables, tcp, updates

FIGURES: dict[str, Figure] = {figure.name: figure for figure in (
    frame_rate.MPPS,
    tcp.WITH_OFFLOADS,
    tcp.WITHOUT_OFFLOADS,
    ping.ROUND_TRIP,
    *router.FIGURES,
    *hosting.FIGURES,
    *rewriting.FIGURES,
    updates.STREAM,
    updates.BATCH,
    generator.ON_TIME,
    idle.CPU,
    idle.MEMORY,
    *tables.FIGURES,
)}
