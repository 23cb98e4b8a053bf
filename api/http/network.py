"""What this machine is called on its local network."""

import ipaddress
import socket

from ...base import lazy

# Homes use the first. Companies use the second, and containers and VPNs mostly the rest.
_LIKELIEST_NETWORKS = tuple(map(ipaddress.ip_network, ("192.168.0.0/16", "10.0.0.0/8")))


def machine_names() -> list[str]:
    name = socket.gethostname().lower()
    return [name, f"{name.partition('.')[0]}.local"]


def machine_addresses() -> list[str]:
    """The one that a phone is likeliest to reach comes first."""
    is_up = {name: state.isup for name, state in lazy.psutil.net_if_stats().items()}
    found = [
        ipaddress.ip_address(one.address)
        for name, addresses in lazy.psutil.net_if_addrs().items()
        for one in addresses
        if one.family == socket.AF_INET and is_up.get(name)
    ]
    found.sort(key=lambda address: [address not in network for network in _LIKELIEST_NETWORKS])
    return [str(address) for address in found if not (address.is_loopback or address.is_link_local)]
