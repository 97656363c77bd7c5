local size = 11
local function place(row, is_free)
  if row == size then return 1 end
  local function from(column, found)
    if column == size then return found end
    if is_free(row, column) then
      return from(column + 1, found + place(row + 1, function(r, c)
        return c ~= column and c - column ~= r - row and column - c ~= r - row and is_free(r, c)
      end))
    end
    return from(column + 1, found)
  end
  return from(0, 0)
end
local ways = place(0, function() return true end) + place(0, function(r, c) return r > 0 or c < 5 end)
io.write(string.format("%d\n", ways))
