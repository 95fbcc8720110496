"""What the tests of the SUMO import share."""

from contextlib import contextmanager
from pathlib import Path

from support import ROOT, require

require("libsumo")

import libsumo

from ecoplatoon.plants.sumo.network import run_tool
from ecoplatoon.readers.scenario_file import scenario_from_text, to_yaml
from ecoplatoon.readers.sumo.importer import import_route

CASES = ROOT / "test" / "data" / "sumo"
CROSSROADS = CASES / "turn-speed.net.xml"


def imported(network, route, *additional):
    """The scenario, and the warnings as one text."""
    data, warnings = import_route(Path(network), list(map(Path, additional)), route.split())
    return scenario_from_text(to_yaml(data), "imported"), "\n".join(warnings)


def additional(text):
    Path("p.add.xml").write_text(f"<additional>{text}</additional>")
    return "p.add.xml"


def built(nodes, edges, *options):
    """Nodes and edges are their attributes by name. The edge AB leads from A to B."""
    rows = (f'<node id="{name}" {more}/>' for name, more in nodes.items())
    Path("n.nod.xml").write_text(f"<nodes>{''.join(rows)}</nodes>")
    rows = (f'<edge id="{n}" from="{n[0]}" to="{n[1]}" {more}/>' for n, more in edges.items())
    Path("n.edg.xml").write_text(f"<edges>{''.join(rows)}</edges>")
    files = ("-n", "n.nod.xml", "-e", "n.edg.xml", "-o", "n.net.xml")
    run_tool("netconvert", *files, "--xml-validation", "never", *options)
    return Path("n.net.xml")


@contextmanager
def running(network, *options):
    quiet = ["--no-warnings", "--xml-validation", "never"]
    libsumo.start(["sumo", "-n", str(network), *map(str, options), *quiet])
    try:
        yield libsumo
    finally:
        libsumo.close()
