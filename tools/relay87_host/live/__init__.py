"""Working with a relay that is running, over its USB console.

``ports`` finds and opens the port, ``link`` speaks the line protocol, and ``client`` gives each
request a method. ``stored`` reads the relay's own data back out of a downloaded record.
"""
