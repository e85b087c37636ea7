#ifndef wilw_source_base_stopwatch_h
#define wilw_source_base_stopwatch_h

#include <chrono>

namespace wilw::internal
{
  /** Adds the time for which it lives to a sum. */
  class Stopwatch
  {
  public:
    explicit Stopwatch(double &seconds)
      : seconds(seconds)
    {
    }

    Stopwatch(const Stopwatch &) = delete;

    ~Stopwatch()
    {
      seconds += std::chrono::duration<double>(Clock::now() - start).count();
    }

  private:
    using Clock = std::chrono::steady_clock;

    double &seconds;
    const Clock::time_point start = Clock::now();
  };

  template <typename Work>
  auto
  timed(double &seconds, const Work &work)
  {
    const Stopwatch stopwatch(seconds);
    return work();
  }
} // namespace wilw::internal

#endif
