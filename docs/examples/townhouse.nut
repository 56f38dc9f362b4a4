# A brick house with a cafe. Fronts face south, toward y = 0.
include materials.nut
material sign #24493c  decal pictures/sign.png 5.6 0.7  at 2 0 3.35

part sash 1.2 0.2 2
  box pane  *          0.1..  *
  box white 0.57..0.63 0.04..0.1 *
  box white *          0.04..0.1 1.34..1.4
  box white ..0.07     0.04..0.1 *
  box white -0.07..    0.04..0.1 *

# One bay of one storey. The wall's face is 0.8 m back, to leave room for balconies.
part bay 2.4 1.2 3.4
  box   brick *        0.8..     *
  tile  sash  0.6..1.8 0.9..1.1  0.7..2.7
  box   air   0.6..1.8 0.8..0.9  0.7..3.1
  box   pane  0.6..1.8 1..1.1    2.7..3.1
  round brick x+z      0.6..1.8 0.8..1 2.7..3.1  hollow
  box   white 0.5..1.9 0.68..0.9 0.58..0.7

part baluster 0.15 0.04 1
  box iron 0.06..0.09 * *
  box iron *          * -0.05..

part balcony-bay 2.4 1.2 3.4
  tile  bay
  round white -y-z 0.3..2.1 0..0.8 0..0.4
  box   white      0.3..2.1 0..0.8 0.4..0.5
  tile  baluster   0.3..2.1 0..0.04 0.5..1.5
  tile  baluster   0.3..0.34 0.05..0.8 0.5..1.5  turn 90
  tile  baluster   2.06..2.1 0.05..0.8 0.5..1.5  turn 90

part shopfront 2.4 1.2 3.2
  box   green *         0.8..    *
  box   air   0.2..-0.2 0.8..1   0.5..2.9
  box   pane  0.2..-0.2 1..      0.5..2.9
  slope white -y+z      0.1..-0.1 0..0.8 2.55..3.1

part townhouse 9.6 11.6 19.6
  box   brick       *        1.2..-1.2 ..14.4
  tile  shopfront   *        ..1.2     ..3.2
  box   sign        *        0.7..1.2  3.2..4.2
  tile  bay         *        ..1.2     4.2..14.4
  tile  balcony-bay 2.4..7.2 ..1.2     4.2..11
  tile  bay         *        -1.2..    0.8..14.4  turn 180
  box   stone       *        -1.2..-0.8 ..0.8
  box   white       *        0.8..-0.8 14.4..14.8
  round white -y-z  *        0.4..0.8  14.4..14.8
  slope slate y+z   *        0.4..-0.4 14.8..19
  box   brick       ..0.7    5..6.6    14.8..19.6

building townhouse
  place townhouse
  set name "Caffè Veduta"
  set storeys 4
