dsa_p08: {use: dsa, p: 0.8}
dms_07: {use: max_sum, damping: 0.7}
dms_09: {use: max_sum, damping: 0.9}
