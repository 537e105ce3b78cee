"""The attributes through which a component speaks to the Verilog printer."""

#: Of a Signal or Memory, or of a component: the text of its comment.
ABOUT = "about"
#: Of a Memory whose words are never used before they are written. It gets no initial contents.
UNINITIALISED = "uninitialised"
#: Of a register that holds the product of two others: the vendor's cell that stands for all three.
PRIMITIVE = "primitive"
#: Of a register that synthesis must not merge with its copies, or a sum that it must not merge with the next.
KEEP = "keep"
