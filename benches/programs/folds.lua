local function fold(f, sum, from, to)
  if from > to then return sum end
  return fold(f, f(sum, from), from + 1, to)
end
local total = 0
for k = 1, 4000 do
  total = total + fold(function(s, n) return s + n * k end, 0, 1, 1000)
    + fold(function(s, n) if n % 3 == 0 then return s + 1 else return s end end, 0, 1, 1000)
    + fold(function(s, n) return (s * 31 + n) % 65521 end, k, 1, 1000)
end
io.write(string.format("%d\n", total))
