#ifndef wilw_source_run_stop_signals_h
#define wilw_source_run_stop_signals_h

#include <mpi.h>

#include <array>
#include <csignal>
#include <ctime>

namespace wilw::internal
{
  /** While it lives, a signal to stop only sets a flag. */
  class StopSignals
  {
  public:
    StopSignals()
    {
      received = 0;
      for (unsigned int i = 0; i < numbers.size(); ++i)
        {
          struct sigaction action = {};
          // A file that outgrows its quota is then an error of the write.
          action.sa_handler = numbers[i] == SIGXFSZ ? SIG_IGN : handle;
          action.sa_flags = SA_RESTART;
          sigaction(numbers[i], &action, &earlier[i]);
        }
    }

    StopSignals(const StopSignals &) = delete;

    ~StopSignals()
    {
      // A launcher may pass the signal on a second time, while the program ends.
      for (unsigned int i = 0; i < numbers.size() && !received; ++i)
        sigaction(numbers[i], &earlier[i], nullptr);
    }

    /** Collective. Whether any rank has had one. */
    bool
    have_come(const MPI_Comm communicator) const
    {
      int any = received;
      MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, communicator);
      return any != 0;
    }

  private:
    static void
    handle(const int number)
    {
      // Whoever presses Ctrl-C again does not want to wait.
      if (number == SIGINT && received && std::time(nullptr) > first_time + 1)
        {
          std::signal(SIGINT, SIG_DFL);
          std::raise(SIGINT);
        }
      if (!received)
        first_time = std::time(nullptr);
      received = 1;
    }

    static constexpr std::array<int, 4> numbers = {{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ}};
    static inline volatile std::sig_atomic_t received = 0;
    static inline volatile std::time_t first_time = 0;
    std::array<struct sigaction, numbers.size()> earlier;
  };
} // namespace wilw::internal

#endif
