local function add(a) return function(b) return a + b end end
local function scale(by, modulus) return function(n) return n * by % modulus end end
local function compose(f, g) return function(n) return f(g(n)) end end
local function iterate(times, f, n)
  if times == 0 then return n end
  return iterate(times - 1, f, f(n))
end
local total = 0
for round = 1, 500000 do
  total = total + iterate(10, compose(scale(3, 10007), compose(add(round), add(5))), round)
end
print(total)
