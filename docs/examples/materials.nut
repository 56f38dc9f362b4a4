# Materials that the examples share. A texture lies over the colour, so one picture serves any brick.
material brick    #a8573f  texture pictures/brick.png 1 1.2
material stone    #e3d7bd  texture pictures/ashlar.png 1.8 1.6
material white    #f4f0e6
material paving   #b9b2a4
material slate    #59606b
material copper   #6fae9a  reflectance 0.15
material gold     #e0b548  reflectance 0.4
material iron     #2e3338
material oak      #b98a52
material green    #24493c
material pane     #2f475c  reflectance 0.35
material glass    #a9d3dc  reflectance 0.5  opacity 0.22
