"""The calls that runtime/specialised.h has an operation for, listed as in lowering/methods.py."""

SPECIALISED_OPERATIONS = {
    ("least_for_mine", 3): "is_costs",
    ("least_for_theirs", 3): "is_costs",
    ("damped", 2): "is_vector",
}
