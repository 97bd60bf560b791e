#include <filesystem>

#include <dynacol/lib/detail/document.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "support/rod.hpp"
#include "support/shell.hpp"

namespace {

using namespace dynacol;
using Catch::Contains;
using Catch::EndsWith;
using Catch::StartsWith;
using detail::split;
using std::filesystem::exists;
using test::StoredShell;

const std::string grid = "dynacol sweep rod.toml --vary D=0.3:0.1:5 --vary end=1,2 --t 0.5,1 --x 0.5 ";

}  // namespace

TEST_CASE("a sweep solves every combination, in one order whatever the threads", "[threads]") {
  const StoredShell shell;
  const auto ran = shell(grid + "--jobs 3");
  INFO(ran.err);
  REQUIRE(ran.status == 0);
  const auto lines = split(ran.out, '\n');
  REQUIRE(lines.size() == 22);
  CHECK(lines[0] == "D,end,t,x,u,status");
  for (int i = 0; i < 20; ++i) {
    const auto cells = split(lines[i + 1], ',');
    const int place = i / 4;
    const double diffusivity = 0.3 - 0.05 * place;
    CHECK(std::stod(cells.at(0)) == Approx(diffusivity));
    CHECK(cells.at(1) == (i % 4 < 2 ? "1" : "2"));
    CHECK(std::stod(cells.at(4)) == Approx(test::rod(0.5, i % 2 == 0 ? 0.5 : 1, diffusivity)).margin(2e-5));
    CHECK(cells.at(5) == "solved");
  }
  CHECK(shell(grid + "--jobs 1").out == ran.out);
}

TEST_CASE("a run that fails, or makes no sense, does not stop the rest", "[threads]") {
  const StoredShell shell;
  const auto ran = shell(
      "dynacol sweep forced.toml --vary end=-1,1000,0.5 --max-steps 200 --t 0.25 --x 0.5 --jobs 2 --csv "
      "a.csv --summary -");
  CHECK(ran.status == 1);
  const auto lines = split(shell.read("a.csv"), '\n');
  CHECK(lines.at(1) == "-1,nan,nan,nan,failed");
  CHECK_THAT(lines.at(2), StartsWith("1000,0.25,0.5,0.598") && EndsWith(",failed"));
  CHECK_THAT(lines.at(3), StartsWith("0.5,0.25,0.5,0.598") && EndsWith(",solved"));
  CHECK_THAT(ran.err, Contains("failed: end=-1: ") && Contains("1 of 3 runs succeeded"));
  const auto runs = detail::Field::from_json(ran.out, "summary", nullptr)["runs"].items();
  CHECK(runs.at(1)["parameters"]["end"].number() == 1000);
  CHECK(runs.at(1)["status"].text() == "failed");
  CHECK(runs.at(2)["t_reached"].number() == 0.5);
  CHECK_FALSE(exists(shell / "a.csv.journal"));
}

TEST_CASE("a sweep verifies and draws each run", "[threads]") {
  const StoredShell shell;
  shell.write("p.toml",
              "unknowns = 'u'\ndomain = [0, 1]\nequations = 'u_xx = a*a*u'\nleft = 'u = 1'\n"
              "right = 'u = exp(a)'\nparameters = {a = 1}\n");
  const auto ran =
      shell("dynacol sweep p.toml --vary a=-1,2 --x 0.5 --verify --tol 1e-8 --jobs 2 --plot pictures");
  CHECK(ran.status == 0);
  CHECK_THAT(ran.out, StartsWith("a,x,u,status\n-1,0.5,0.606530") && Contains("\n2,0.5,2.718281"));
  CHECK(exists(shell / "pictures/a=-1/profiles.png"));
  CHECK(exists(shell / "pictures/a=2/verified.png"));
}

TEST_CASE("an interrupted sweep keeps its finished runs, and the old table") {
  const StoredShell shell;
  shell.write("a.csv", "old");
  const std::string signal = GENERATE("TERM", "KILL");
  // The second run never ends, so the signal always finds the first one done and the sweep under way.
  const std::string sweep = "dynacol sweep forced.toml --vary end=0.1,1e6 --x 0.5 --jobs 1 --csv a.csv";
  const std::string stop = "; do sleep 0.01; done; kill -" + signal + " $!; wait $!";
  shell(sweep + " & while ! grep -qs 'solved$' a.csv.journal && kill -0 $!" + stop);
  shell(sweep + " 2>log & while ! grep -qs going log && kill -0 $!" + stop);
  CHECK_THAT(shell.read("log"), Contains("1 of 2 runs are done"));
  CHECK(shell.read("a.csv") == "old");
  const auto other = shell(sweep + " --tol 1e-3");
  CHECK(other.status == 2);
  CHECK_THAT(other.err, Contains("another sweep") && Contains("--tol 0.001"));
}

TEST_CASE("a journal of format 1 is taken up, and its runs are not done again") {
  const StoredShell shell;
  // It holds the first of the two runs, which took a time that no second solve would.
  const auto ran =
      shell("dynacol sweep rod.toml --vary D=0.1,0.2 --t 1 --x 0.5 --resume journal-1.bin --summary a.json");
  CHECK(ran.status == 0);
  CHECK_THAT(ran.out, StartsWith("D,t,x,u,status\n0.1,1,0.5,0.3727") && Contains("\n0.2,1,0.5,0.1389"));
  CHECK_THAT(ran.err, Contains("1 of 2 runs are done"));
  const auto runs = detail::Field::from_json(shell.read("a.json"), "summary", nullptr)["runs"].items();
  CHECK(runs.at(0)["seconds"].number() == 0.000426575);
}

TEST_CASE("a fault in a sweep's flags is named before any run") {
  const auto [flags, reason] = GENERATE(table<std::string, std::string>({
      {"", "--vary is required"},
      {"--vary D", "NAME=LIST"},
      {"--vary edn=1", "did you mean 'end'"},
      {"--vary D=1,,2", "is no number"},
      {"--vary D=1 --vary D=2", "varied already"},
      {"--vary D=1 --set D=2", "--set too"},
      {"--vary D=1:2:1e5 --vary end=1:2:1e5", "the limit is"},
      {"--vary D=1,2 --jobs 0", "--jobs is 0"},
      {"--vary D=1,2 --columns v", "'v'"},
      {"--vary D=1,2 --csv rod.toml", "is the input file"},
      {"--vary D=1,2 --resume nothing", "no such file"},
  }));
  const auto ran = StoredShell()("dynacol sweep rod.toml " + flags);
  CHECK(ran.status == 2);
  CHECK(ran.out.empty());
  CHECK_THAT(ran.err, Contains(reason));
}

#ifdef DYNACOL_MPIEXEC
TEST_CASE("ranks share a sweep, and write the table that one process does", "[slow]") {
  const StoredShell shell;
  // Open MPI needs leave to run as root, as in a container, and with more ranks than cores.
  const std::string launch =
      "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1 "
      "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe timeout 100 '" DYNACOL_MPIEXEC "' -n 3 ";
  const auto ran = shell(launch + grid + "--csv a.csv --summary a.json");
  INFO(ran.err);
  REQUIRE(ran.status == 0);
  CHECK(shell.read("a.csv") == shell(grid).out);
  const auto bad = shell(launch + grid + "--csv nowhere/a.csv");
  CHECK(bad.status == 2);
  CHECK_THAT(bad.err, Contains("no folder"));
}
#else
TEST_CASE("without MPI, several processes refuse to write one table") {
  const auto ran = StoredShell()("OMPI_COMM_WORLD_SIZE=2 " + grid);
  CHECK(ran.status == 2);
  CHECK_THAT(ran.err, Contains("built without MPI"));
}
#endif
