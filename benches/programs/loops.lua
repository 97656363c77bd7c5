local total = 0
for i = 1, 2000 do
  for j = 1, 2000 do
    local a, b = i, j
    while b ~= 0 do a, b = b, a % b end
    total = total + a
  end
end
io.write(string.format("%d\n", total))
