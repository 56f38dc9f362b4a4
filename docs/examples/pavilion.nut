# A glass pavilion around a spiral stair. Each tread is the same part at another angle.
include materials.nut

part tread 4.4 0.7 0.2
  box oak   2.3..    *          0.12..
  round iron xy 2.05..2.35 0.2..0.5 *

part flight 4.6 4.6 3.6
  tile tread * * 0..0.2     turn 0   centred once
  tile tread * * 0.2..0.4   turn 20  centred once
  tile tread * * 0.4..0.6   turn 40  centred once
  tile tread * * 0.6..0.8   turn 60  centred once
  tile tread * * 0.8..1     turn 80  centred once
  tile tread * * 1..1.2     turn 100 centred once
  tile tread * * 1.2..1.4   turn 120 centred once
  tile tread * * 1.4..1.6   turn 140 centred once
  tile tread * * 1.6..1.8   turn 160 centred once
  tile tread * * 1.8..2     turn 180 centred once
  tile tread * * 2..2.2     turn 200 centred once
  tile tread * * 2.2..2.4   turn 220 centred once
  tile tread * * 2.4..2.6   turn 240 centred once
  tile tread * * 2.6..2.8   turn 260 centred once
  tile tread * * 2.8..3     turn 280 centred once
  tile tread * * 3..3.2     turn 300 centred once
  tile tread * * 3.2..3.4   turn 320 centred once
  tile tread * * 3.4..3.6   turn 340 centred once

part glazing 2 0.1 3.6
  box glass *      0.04..0.06 *
  box iron  ..0.05 *          *
  box iron  -0.05.. *         *
  box iron  *      *          -0.12..

part pavilion 13 13 12.6
  box  paving  *         *         ..0.3
  tile glazing 1.5..11.5 1.4..1.5  0.3..11.1
  tile glazing 1.5..11.5 11.5..11.6 0.3..11.1
  tile glazing 1.4..1.5  1.5..11.5 0.3..11.1  turn 90
  tile glazing 11.5..11.6 1.5..11.5 0.3..11.1 turn 90
  box  white   1.5..11.5 8.8..11.5 3.7..3.9
  box  white   8.8..11.5 1.5..11.5 7.3..7.5
  tile flight  4.2..8.8  4.2..8.8  0.3..11.1
  round white y-z *      *         11.1..11.8
  round copper y+z *     *         11.8..

building pavilion
  place pavilion
