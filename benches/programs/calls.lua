local function ways(n)
  if n < 3 then
    if n == 2 then return 2 else return 1 end
  end
  return ways(n - 1) + ways(n - 2) + ways(n - 3)
end
io.write(string.format("%d\n", ways(29)))
