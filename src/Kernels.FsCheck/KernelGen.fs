[<RequireQualifiedAccess>]
module NlmToolkit.Kernels.KernelGen

open FsCheck
open FsCheck.FSharp

let between (low: float) (high: float) : Gen<float> =
    Gen.choose (0, 1000)
    |> Gen.map (fun step -> Number.rounded 3 (low * (high / low) ** (float step / 1000.0)) |> max low |> min high)

let private value (slot: Slot) : Gen<float> =
    match slot.Domain with
    | Length -> between 10.0 100.0
    | Positive -> between (slot.Typical / 2.0) (slot.Typical * 2.0)
    | Share
    | Fraction -> between 0.05 1.0

let private ofShape (shape: Shape) : Gen<Kernel> =
    if shape = Catalog.superformula then
        // Away from m = 4 and equal exponents, the curve may rise or turn back.
        Gen.map2 (fun bandwidth n -> Kernel.superformula bandwidth 4.0 n n n) (between 10.0 100.0) (between 0.4 3.0)
    else
        Gen.collectToList value shape.Slots |> Gen.map (Term.builtin shape >> Kernel)

let builtin: Gen<Kernel> = Catalog.all |> List.map ofShape |> Gen.oneof

let over (leaves: Gen<Kernel>) : Gen<Kernel> =
    let rec tree depth =
        if depth = 0 then
            leaves
        else
            let part = Gen.choose (0, depth - 1) |> Gen.bind tree

            let warped power (kernel: Kernel) = Kernel(Warp(Written(Infix('^', Distance, Constant power)), kernel.Term))

            Gen.oneof
                [
                    Gen.map2 Kernel.sum part part
                    Gen.map2 Kernel.product part part
                    Gen.map2 Kernel.min part part
                    Gen.map2 Kernel.max part part
                    Gen.map3 Kernel.mix (between 0.05 1.0) part part
                    Gen.map2 Kernel.scale (between 0.1 10.0) part
                    Gen.map2 Kernel.power (between 0.5 3.0) part
                    Gen.map2 Kernel.stretch (between 0.5 2.0) part
                    Gen.map2 Kernel.truncate (between 10.0 100.0) part
                    Gen.map2 Kernel.offset (between 1.0 30.0) part
                    Gen.map Kernel.normalize part
                    Gen.map2 warped (between 0.8 1.2) part
                ]

    Gen.choose (0, 3) |> Gen.bind tree

let arbitrary: Arbitrary<Kernel> =
    Arb.fromGenShrink (over builtin, fun kernel -> Term.parts kernel.Term |> Seq.map Kernel)
