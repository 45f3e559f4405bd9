"""Loading liblsl."""

# liblsl falls back to multicast without a word if this fails to parse. Not even a comment may
# go inside it.
LOCAL_CONFIG = """\
[multicast]
ResolveScope = machine
Interfaces = {127.0.0.1}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {127.0.0.1}
[ports]
IPv6 = disable
[tuning]
MulticastMinRTT = 0.05
[log]
level = -3
"""
