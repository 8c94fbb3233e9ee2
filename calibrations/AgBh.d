# Silver behenate: the orders of its long spacing of 58.380 Å (Huang, Toraya, Blanton and Wu,
# J. Appl. Cryst. 26 (1993) 180). From the 13th on they overlap other reflections, and are left out.
# Each line has a spacing in Å and a rough brightness, which serves only to tell strong rings from weak ones.
58.380000 100.0
29.190000 25.0
19.460000 11.1
14.595000 6.2
11.676000 4.0
9.730000 2.8
8.340000 2.0
7.297500 1.6
6.486667 1.2
5.838000 1.0
5.307273 0.8
4.865000 0.7
