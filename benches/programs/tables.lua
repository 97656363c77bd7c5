local floor = math.floor
local function tree(low, high)
  if low == high then
    local square = low * low % 1009
    return function(key) return square end
  end
  local middle = floor((low + high) / 2)
  local left, right = tree(low, middle), tree(middle + 1, high)
  return function(key) if key <= middle then return left(key) else return right(key) end end
end
local seed, total = 1, 0
for _ = 1, 40 do
  local lookup = tree(0, 19999)
  for _ = 1, 20000 do
    seed = (seed * 75 + 74) % 65537
    total = total + lookup(seed % 20000)
  end
end
print(total)
