// Course style, for AArch64.
        .global main
main:   mov     x0, #5
        bl      factorial
        ret
factorial:
        mov     x1, #1
loop:   cbz     x0, done        // until nothing is left
        mul     x1, x1, x0
        subs    x0, x0, #1
        B.NE    loop
done:   mov     x0, x1
        ret
