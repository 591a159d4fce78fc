#include <csignal>
#include <new>

#include "command.hpp"
#include "heap.hpp"
#include "parser.hpp"
#include "plot.hpp"

int main(int argc, char** argv) {
  using namespace taubranch;
  prepareHeap();
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size is then an error that can be reported
  try {
    const std::vector<Command> commands = {
        runCommand(),      showCommand(),   plotCommand(),  exportCommand(),
        simulateCommand(), verifyCommand(), mergeCommand(), convertCommand(),
    };
    const Command* command = parseCommandLine(commands, {argv + 1, argv + argc});
    return command != nullptr ? command->action() : exitDone;
  } catch (const InputError& error) {
    printMessage(error.what());
    return exitBadInput;
  } catch (const std::bad_alloc&) {
    printMessage("taubranch: out of memory");
  } catch (const std::exception& error) {
    printMessage(std::string("taubranch: ") + error.what());
  }
  return exitOther;
}
