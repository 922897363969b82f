x² <= 4
pri​ce <= 4
param n = 10 000
param a = max（1, 2)
param b = 1…3
param c = ½
param d = 10²
param e = 3 @ 4
