#include <wilw/io/program.h>

int
main(int argc, char **argv)
{
  return wilw::run_program(argc, argv);
}
