param a = if n > 1 then 2
param b = 2 if n > 1 else 3
param c = if n > 1 2 else 3
param d = if n > 1 else 3
if n > 1 then u <= 1 else u <= 2
u <= 1 during if n > 1 then t > 1 else t > 2
param e = 1 + not n
