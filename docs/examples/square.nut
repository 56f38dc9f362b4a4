# The three examples around a square. An included file's own building is left out.
include townhouse.nut
include rotunda.nut
include pavilion.nut

part square 78 62 0.1
  box paving

building square
  place square at -22 -30 -0.1

building rotunda
  place hall     at 9 4 0
  place pediment at 9.5 6.1 9.2
  place dome     at 10.3 13 9.2

building pavilion
  place pavilion at 38 -14 0  turn 20

building "1 Mill Street"
  place townhouse at -19.2 6 0
building "2 Mill Street"
  place townhouse at -9.6 6 0
building "3 Mill Street"
  place townhouse at 32 12 0
building "4 Mill Street"
  place townhouse at 41.6 12 0
