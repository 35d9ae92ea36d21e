"""The settings of the transformers in the public event records."""

SUBSTATION = """frequency = 50
[transformer]
mva = 16
vector_group = "Yd11"
[[winding]]
kv = 115
ct_ratio = "500:5"
channels = [1, 2, 3]
[[winding]]
kv = 11
ct_ratio = "1500:5"
channels = [4, 5, 6]
"""
FEEDER = """frequency = 60
[transformer]
vector_group = "Dyn1"
[[winding]]
tap = 205
channels = [1, 2, 3]
[[winding]]
tap = 695
channels = [10, 11, 12]
"""
