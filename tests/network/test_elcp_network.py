"""The load balancer's bundled network."""
import re

from networks import assert_nothing_left, hula_net


def test_a_skewed_load_converges_under_open_downloads():
    done = hula_net("elcp")
    assert done.returncode == 0, done.stdout + done.stderr
    even, skewed, settled = map(float, re.findall(r"busiest / idlest (\S+)", done.stdout))
    assert even < 1.3 and skewed > 2 >= settled
    assert any(old != new for old, new in re.findall(r"intact from (h\d); .* goes to (h\d)", done.stdout))
    assert_nothing_left()
