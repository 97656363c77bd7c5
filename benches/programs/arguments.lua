local function partitions(n, k, found)
  if n == 0 then return found + 1 end
  if n < 0 or k == 0 then return found end
  return partitions(n, k - 1, partitions(n - k, k, found))
end
io.write(string.format("%d\n", partitions(66, 66, 0)))
