local function paths(x, y, k)
  if x == 0 or y == 0 then return k(1) end
  return paths(x - 1, y, function(left) return paths(x, y - 1, function(up) return k(left + up) end) end)
end
print(paths(13, 12, function(count) return count end))
