"""A user's Mininet script, which touches each public part of the Python package. Run it as root."""
import json
import subprocess
import sys
from pathlib import Path

from mininet.net import Mininet

from hula import Client, CommandError, HulaError
from hula.demonstration import expect
from hula.link import HulaLink
from hula.switch import HulaSwitch
from hula.traffic import ping

hula_cli = sys.argv[1]
Path("s1-commands.txt").write_text("table_add hula_nhop hula_get_nhop 10.0.0.1/32 => 0\n")
net = Mininet(switch=HulaSwitch, controller=None, autoStaticArp=True)
s1 = net.addSwitch("s1", program="hula", commands="{name}-commands.txt", log_dir="logs", pcap_dir="pcaps",
                   options=["--thrift-port", "9090", "--priority-queues", "2"])
h1, h2 = net.addHost("h1"), net.addHost("h2")
net.addLink(h1, s1)
net.addLink(h2, s1, cls=HulaLink, bw=10, delay="1ms")
net.start()
try:
    with Client("s1", timeout=60) as switch:
        print(switch.table_add("hula_nhop", "hula_get_nhop", ["10.0.0.2/32"], [1]))
        with switch.batch():
            switch.run("register_write dstindex_nhop_reg 0 1")
            switch.run_many(["register_write dstindex_nhop_reg 1 2"])
        print(switch.register_read("dstindex_nhop_reg", 1))
        try:
            switch.table_add("hula_nhop", "hula_get_nhop", ["10.0.0.2/32"], [1])
        except CommandError as error:
            print(error.code, error.command, isinstance(error, HulaError))
    with Client(9090) as switch:
        print(switch.run("table_num_entries hula_nhop"))
    print(s1.command("register_read dstindex_nhop_reg 0"))
    reply = subprocess.check_output([hula_cli, "s1", "--json"], input=b"register_read dstindex_nhop_reg 1\n")
    print([json.loads(reply)[member] for member in ("line", "ok", "value")])
    expect(ping(h1, h2, 5).times_ms, "h2 does not answer")
finally:
    net.stop()
print(Path("logs/s1.log").exists(), Path("pcaps/s1-eth1_in.pcap").exists())
