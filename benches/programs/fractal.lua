local inside = 0
for row = 0, 399 do
  for column = 0, 599 do
    local x, y, steps = 0, 0, 0
    while steps < 80 and x * x + y * y <= 67108864 do
      local a, b = x * x - y * y + 67108864, 2 * x * y + 67108864
      x, y = (a - a % 4096) / 4096 - 24576 + column * 20, (b - b % 4096) / 4096 - 20480 + row * 20
      steps = steps + 1
    end
    if steps == 80 then inside = inside + 1 end
  end
end
print(inside)
