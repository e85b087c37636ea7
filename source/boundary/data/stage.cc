#include <wilw/base/exceptions.h>
#include <wilw/boundary/stage.h>

namespace wilw
{
  double
  Stage::fraction() const
  {
    return taylor.size() > 1 ? taylor[1] / taylor[0] : 0;
  }

  Stage
  Stage::exact(const double fraction)
  {
    Stage stage;
    for (int j = 1; j < 8; ++j)
      stage.taylor.push_back(stage.taylor.back() * fraction / j);
    return stage;
  }

  std::vector<Stage>
  Stage::from_butcher(const std::vector<std::vector<double>> &a)
  {
    std::vector<Stage> stages(a.size());
    for (std::size_t i = 0; i < a.size(); ++i)
      {
        stages[i].taylor.resize(i + 1);
        for (std::size_t j = 0; j < a[i].size(); ++j)
          if (j < i)
            for (std::size_t power = 0; power <= j; ++power)
              stages[i].taylor[power + 1] += a[i][j] * stages[j].taylor[power];
          else if (a[i][j] != 0)
            throw InputError("the Butcher tableau is not that of an explicit scheme; give a row "
                             "for every stage, starting with an empty one");
      }
    return stages;
  }

  std::vector<Stage>
  Stage::from_low_storage(const std::vector<double> &a, const std::vector<double> &b)
  {
    if (a.size() + 1 != b.size())
      throw InputError("a low-storage scheme has one more coefficient b than a");
    std::vector<std::vector<double>> rows(1);
    for (std::size_t i = 0; i < a.size(); ++i)
      rows.emplace_back(b.begin(), b.begin() + i).push_back(a[i]);
    return from_butcher(rows);
  }
} // namespace wilw
