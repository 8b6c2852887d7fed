# The core as a shared library, with its declarations beside it for cffi. It needs no ROS.
cmake_minimum_required(VERSION 3.21)
project(tinysdp_core C)

file(GLOB core_sources CONFIGURE_DEPENDS *.c)
# The onboard app's decisions too, for the simulated vehicle and the host's end of the protocol.
file(GLOB app_sources CONFIGURE_DEPENDS ../app/*.c)
list(FILTER app_sources EXCLUDE REGEX "tsdp_(crazyflie|generated)\\.c$")
add_library(_core MODULE ${core_sources} ${app_sources})
set_target_properties(_core PROPERTIES PREFIX "" SUFFIX ".so" C_STANDARD 99 C_EXTENSIONS OFF)
target_include_directories(_core PRIVATE .)
# No fused multiply-add unless a kernel asks for it, so the host and the vehicle round alike.
target_compile_options(_core PRIVATE -O3 -ffp-contract=off -fno-math-errno
  -Wall -Wextra -Wshadow -Wdouble-promotion -Werror
  $<$<C_COMPILER_ID:GNU>:-fno-semantic-interposition>)
target_link_libraries(_core PRIVATE m)

# The headers that Python may call into, each after those that it includes.
set(bound_headers tsdp_arena.h tsdp_model.h tsdp_solver.h tinysdp.h)
list(APPEND bound_headers ../app/tsdp_protocol.h ../app/tsdp_inbox.h ../app/tsdp_landing.h ../app/tsdp_app.h
  ../app/tsdp_report.h)

set(declarations "")
foreach(header ${bound_headers})
  file(READ ${header} text)
  string(APPEND declarations "${text}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
endforeach()
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/_core.cdef "${declarations}")

set(CORE_DESTINATION tinysdp_ros/planning CACHE STRING "Where Python finds the core")
install(TARGETS _core DESTINATION ${CORE_DESTINATION})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/_core.cdef DESTINATION ${CORE_DESTINATION})
