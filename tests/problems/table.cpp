#include <dynacol/problems/detail/table.hpp>

#include <string>
#include <vector>

#include <catch2/catch.hpp>

#include <dynacol/lib/types.hpp>
#include <dynacol/problems/detail/text.hpp>

using Catch::Matchers::Contains;
using dynacol::detail::parse_table;
using Columns = std::vector<std::vector<double>>;
using namespace std::string_literals;

namespace {

Columns ascending(const std::string& bytes) {
  auto table = parse_table(bytes, "q.csv");
  dynacol::detail::make_ascending(table);
  return table.columns;
}

std::string utf16(const std::string& ascii, bool little_endian) {
  std::string bytes;
  for (const char c : ascii) bytes += little_endian ? std::string{c, '\0'} : std::string{'\0', c};
  return bytes;
}

}  // namespace

TEST_CASE("a table reads the same however it was saved") {
  const std::string clean = "t,q\n0,-1.5\n0.25,1200\n2,3e-4\n";
  for (const std::string& bytes : std::vector<std::string>{
           clean,
           "\xEF\xBB\xBF" + clean,
           "\xFF\xFE" + utf16(clean, true),
           "\xFE\xFF" + utf16(clean, false),
           utf16(clean, true),
           "t,q in \xB5W\r\n0,-1.5\r\n0.25,1200\r\n2,3e-4\r\n",
           "0,-1.5\r0.25,1200\r2,3e-4",
           "t;q\n0;-1,5\n0,25;1200\n2;3E-04\n",
           "t;q\n0;-1,5\n0,25;1.200,0\n2;0,0003\n",
           "t\tq\n0\t-1,5\n0,25\t1200\n2\t3e-4\n",
           "  0     -1.5\n  0.25  1.2D+03\n  2     3e-4\n",
           "Run 7, measured flux\n\nt,q\n(s),(W)\n0,-1.5\n\n0.25,1200\n,\n2,3e-4\n\n",
           "# comment\n\"t\",\"q\"\n\"0\",\"−1.5\"\n\"0.25\",\"1,200\"\n\"2\",\"3e-4\"\n",
           "sep=;\nt;q;;\n0;-1.5;;\n0.25;+1200;;\n2;3e-4;;\n",
           ",t,q\n0,0,-1.5\n1,0.25,1200\n2,2,3e-4\n",
           "t,q,note\n0,-1.5,cold start\n0.25,1200,\n2,3e-4,\"run 2, late\"\n",
           "t;q;state;by\n0;-1,5;ok;A\n0,25;1200;dry;B\n2;3e-4;ok;A\n",
           "t\tq\tnote\n0\t-1.5\tcold start\n0.25\t1200\tok\n2\t3e-4\tend of run\n",
           "t q note\n0 -1.5\n0.25 1200 run 2\n2 3e-4 ok\n",
           "t,q\n2,3e-4\n0.25,1200\n0,-1.5\n",
       }) {
    CAPTURE(bytes);
    CHECK(ascending(bytes) == Columns{{0, 0.25, 2}, {-1.5, 1200, 3e-4}});
  }
}

TEST_CASE("a table keeps its header and its line numbers") {
  const auto table = parse_table("A title\nh, value, error\n\n1, 2, 3\n4, 5, 6\n", "grid.csv");
  CHECK(table.header == std::vector{"h"s, "value"s, "error"s});
  CHECK(table.lines == std::vector{4, 5});
  CHECK(parse_table("h,value,note\n1,2,coarse\n3,4,\n", "grid.csv").header == std::vector{"h"s, "value"s});
  CHECK(parse_table("1 2\n3 4\n", "grid.csv").header.empty());
}

TEST_CASE("a wrong or ambiguous table is refused, with the line and the cause") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "has no rows of numbers"},
      {"t,q\n", "has no rows of numbers"},
      {"t,q\n0,1\n1,n/a\n2,3\n", "q.csv:3:3: 'n/a' is not a finite number"},
      {"t,q\n0,1\n1,nan\n2,3\n", "q.csv:3:3: 'nan' is not a finite number"},
      {"t,q\n0,1\n1,1e999\n", "q.csv:3:3"},
      {"t,q\n0,1\n1\n2,3\n", "q.csv:3:1: this row has 1 cell"},
      {"t,q\n0,5,1,5\n1,5,2,5\n", "with decimal commas, put semicolons"},
      {"t;q\n1;1.234\n2;5.678\n", "may be a decimal mark or may group thousands"},
      {"O,1\n1,2\n2,3\n", "'O' is not a number, but its row looks like data"},
      {"h,a,b\n0.1x,1,2\n1,2,3\n2,3,4\n", "q.csv:2:1: '0.1x' is not a number"},
      {"t,q\nnan,nan\n1,2\n2,3\n", "q.csv:2:1: 'nan' is not a number"},
      {"h,a,b\n1,2,\n2,3,\n", "q.csv:1:5: the column 'b' is empty"},
      {"t,q,r\n0,1,2\n1,2,lost\n", "q.csv:3:5: 'lost' is not a finite number"},
      {"t,q,r\n0,1,2 W\n1,2,3 W\n", "q.csv:2:5: '2 W' is not a finite number"},
      {"t,q,r\n0,1,nan\n1,2,nan\n", "q.csv:2:5: 'nan' is not a finite number"},
      {"t,q\n0,low\n1,high\n", "q.csv:2:3: 'low' is not a finite number"},
      {"0,1\n2,3\n1,2\n3,4\n", "q.csv:3: 1 follows 2"},
      {"0,1\n1,3\n1,2\n", "q.csv:3: 1 follows 1"},
      {"PK\x03\x04 and so on", "save it as plain text or CSV"},
      {"0,1\n1,2\0\n3,4\n"s, "this is not text"},
  };
  for (const auto& [bytes, message] : cases) {
    CAPTURE(bytes);
    CHECK_THROWS_WITH(ascending(bytes), Contains(message));
  }
}

TEST_CASE("reading stops at the limit, even where the file has no end") {
  CHECK_THROWS_WITH(dynacol::detail::read_bytes("/dev/zero", 1U << 20U), Contains("limit of 1 MiB"));
  CHECK_THROWS_AS(dynacol::detail::read_table("no such file.csv"), dynacol::InputError);
}
