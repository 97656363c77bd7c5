local size, marks, count = 5000000, {}, 0
for n = 1, size do marks[n] = false end
for n = 2, size - 1 do
  if not marks[n] then
    count = count + 1
    for multiple = n * n, size - 1, n do marks[multiple] = true end
  end
end
print(string.format("%d", count))
