# Course style, for RISC-V, with no directive at all.
main:   li      a0, 5
        jal     ra, factorial
        li      a7, 10
        ecall
factorial:
        li      t0, 1
1:      beq     a0, zero, 2f
        mul     t0, t0, a0
        addi    a0, a0, -1
        jal     x0, 1b
2:      mv      a0, t0
        jalr    x0, 0(ra)
