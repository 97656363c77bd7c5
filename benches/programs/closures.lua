local function upto(n, list)
  if n == 0 then return list end
  return upto(n - 1, function(f, z) return list(f, f(z, n)) end)
end
local total = 0
for round = 1, 100000 do
  total = total + upto(40, function(_, z) return z end)(function(sum, n) return sum + n end, round)
end
io.write(string.format("%d\n", total))
