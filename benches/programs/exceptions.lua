local function digits(k)
  if k == 0 then return 0 end
  local last = k % 10
  if last == 7 then error(false) end
  return last + digits((k - last) / 10)
end
local total = 0
for n = 1, 2000000 do
  local finished, sum = pcall(digits, n)
  if finished then total = total + sum else total = total - 1 end
end
io.write(string.format("%d\n", total))
