"""Every figure, by name, in the order of the report."""
from ..figure import Figure
from . import (comparison, fat_tree, frame_rate, generator, hosting, idle, ping, pipeline, rewriting, router,
               tables, tcp, updates)

FIGURES: dict[str, Figure] = {figure.name: figure for figure in (
    *comparison.FIGURES,
    frame_rate.MPPS,
    tcp.WITH_OFFLOADS,
    tcp.WITHOUT_OFFLOADS,
    ping.ROUND_TRIP,
    *router.FIGURES,
    *hosting.FIGURES,
    *rewriting.FIGURES,
    *pipeline.FIGURES,
    updates.STREAM,
    updates.BATCH,
    generator.ON_TIME,
    idle.CPU,
    idle.MEMORY,
    *tables.FIGURES,
    *fat_tree.FIGURES,
)}
