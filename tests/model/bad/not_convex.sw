horizon 4
control u in {0, 1}
control p in [-1, 1]
abs(p) >= 0.5
max(p, u) == 1
min(p, u) <= 0
sin(t) * abs(p) <= 1
max(-abs(p), u) <= 1
maximize integral(abs(p))
