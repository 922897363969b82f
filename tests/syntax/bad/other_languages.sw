u = 1
u =< 1
u => 0
x ** 2 <= 4
u == 0 during t > 1 && t < 2
u == 0 during t < 1 || t > 2
// it's a comment (of sorts
/* so is this */
% and this
u <= 1;
x <> 2
param n := 3
x' == -x
abs <= |x|
u < = 1
