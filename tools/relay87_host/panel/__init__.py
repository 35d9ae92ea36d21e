"""The front panel: a local page that follows a live relay.

``follower`` holds the connection, ``watch`` polls it; ``words`` and ``picture`` turn the replies
into what the page shows. ``actions`` are its buttons, and ``web`` serves it. ``virtual`` puts a
relay on the host, wired to the simulated ``transformer``. ``serving`` joins them.
"""
