# A domed hall behind a portico, as three blocks.
include materials.nut

part column 1 1 7
  box   white    *        *        ..0.25
  round white xy 0.15..-0.15 0.15..-0.15 0.25..-0.3
  box   white    *        *        -0.3..

part column-bay 2.5 1 7
  tile column 0.75..1.75 * *

part window-bay 2.5 0.6 7
  box   stone
  box   air  0.65..1.85 ..0.3    1.5..5.6
  box   pane 0.65..1.85 0.3..    1.5..5.6
  round stone x+z 0.65..1.85 ..0.3 5..5.6  hollow

part lantern 2.4 2.4 4.4
  round white  xy   0.2..-0.2 0.2..-0.2 ..1.7
  round copper xy+z *         *         1.7..2.8
  round gold   xy   1.14..1.26 1.14..1.26 2.8..3.8
  round gold   xyz  0.9..1.5  0.9..1.5  3.8..

part step 15 0.4 0.2
  box paving

part hall 17 25 9.2
  box  paving     *        2..      ..1
  tile step       1..16    0..2     0..0.2
  tile step       1..16    0.4..2   0.2..0.4
  tile step       1..16    0.8..2   0.4..0.6
  tile step       1..16    1.2..2   0.6..0.8
  tile step       1..16    1.6..2   0.8..1
  box  stone      1..16    8..24    1..8
  tile window-bay 1..16    8..8.6   1..8
  tile window-bay 1..16    23.4..24 1..8  turn 180
  tile window-bay 1..1.6   8.6..23.6 1..8 turn 270
  tile window-bay 15.4..16 8.6..23.6 1..8 turn 90
  tile column-bay 1..16    2.6..3.6 1..8
  box  white      1..16    2.6..24  8..8.8
  box  white      0.5..16.5 2.1..24.5 8.8..

part pediment 16 6.2 2.8
  slope copper x+z
  slope stone  x+z * ..0.4 *

part dome 14.4 14.4 14.6
  round stone  xy   0.4..-0.4 0.4..-0.4 ..3.2
  round white  xy   *         *         3.2..3.7
  round copper xy+z 0.5..-0.5 0.5..-0.5 3.7..10.3
  tile  lantern     6..8.4    6..8.4    10.2..

building rotunda
  place hall
  place pediment at 0.5 2.1 9.2
  place dome     at 1.3 9 9.2
  set name Rotunda
