proc solidSection {tag depth width} {
    set y [expr $depth/2]
    set z [expr $width/2]
    section fiberSec $tag {
        patch quadr 1 8 1 -$y -$z $y -$z $y $z -$y $z
    }
}
