local function is_even(n) return n % 2 == 0 end
local function next(n) if is_even(n) then return n / 2 else return 3 * n + 1 end end
local function larger(a, b) if a < b then return b else return a end end
local function length(n, steps)
  if n == 1 then return steps end
  local m = next(n)
  return length(m, steps + 1)
end
local longest = 0
for start = 1, 99999 do longest = larger(longest, length(start, 1)) end
io.write(string.format("%d\n", longest))
