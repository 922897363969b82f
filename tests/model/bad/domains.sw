horizon 4
control a
control b in {0, 2}
control c in [3, 1]
control d in [0, t]
control e in {0..2.5}
state f in {0, 1}
control g in 5
