"""The application layer: a window, a game loop, input, a GUI and recording, for programs that have none of their own.

app                  `App`, the fixed-timestep game loop: start here
runtime              the renderer, input and GUI of a running app
contexts             creating OpenGL contexts, with EGL (headless) or GLFW
glfw_library         loading GLFW, and explaining its failures
window, monitors     the GLFW window, and its position on the desktop
loading_screen       the progress window shown while kernels compile
offscreen            headless rendering into a NumPy array
recording            encoding frames as PNG, GIF, WebP or MP4
input                `Input`, which games poll
controls             the input event queue and the state behind `Input`
keys, gamepads       the names of keys and buttons; polling gamepads
ui                   `UI`, the immediate-mode widgets
imgui_host, fonts    the Dear ImGui context and its fonts
state_machine_graph  the widget that draws a state machine
view, orbit          a viewport with picking, and the orbit camera
"""
