# Finds the Python that the package is built for, and where that package is installed.

# Of several interpreters on PATH, the one with NumPy and matplotlib is the one that is meant.
if(NOT Python_EXECUTABLE)
  string(REPLACE ":" ";" folders "$ENV{PATH}")
  foreach(folder ${folders})
    execute_process(COMMAND ${folder}/python3 -c "import numpy, matplotlib, sys; print(sys.executable)"
                    OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    if(found)
      set(Python_EXECUTABLE ${found} CACHE FILEPATH "The Python that the package is built for")
      break()
    endif()
  endforeach()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

set(TAUBRANCH_PYTHON_DIR "" CACHE STRING
    "Where the Python package goes, relative to the prefix (default: as this Python lays it out)")
if(NOT TAUBRANCH_PYTHON_DIR)
  execute_process(COMMAND ${Python_EXECUTABLE} -c
    "import os, sysconfig as s; print(os.path.relpath(s.get_path('platlib'), s.get_path('data')))"
    OUTPUT_VARIABLE TAUBRANCH_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE
    COMMAND_ERROR_IS_FATAL ANY)
endif()
