[<RequireQualifiedAccess>]
module NlmToolkit.Kernels.KernelGen

open System.Globalization
open FsCheck
open FsCheck.FSharp

let between (low: float) (high: float) : Gen<float> =
    let threeDigits (value: float) = float (value.ToString("E2", CultureInfo.InvariantCulture))

    Gen.choose (0, 1000)
    |> Gen.map (fun step -> threeDigits (low * (high / low) ** (float step / 1000.0)) |> max low |> min high)

let private value (typical: KernelParameter) : Gen<float> =
    if typical.IsLength then between 10.0 100.0
    elif typical.Upper = 1.0 then between 0.05 1.0
    else between (typical.Value / 2.0) (typical.Value * 2.0)

let private ofFamily (family: KernelFamily) : Gen<Kernel> =
    if family.Name = "superformula" then
        // Away from m = 4 and equal exponents, the curve may rise or turn back.
        Gen.map2 (fun bandwidth n -> Kernel.superformula bandwidth 4.0 n n n) (between 10.0 100.0) (between 0.4 3.0)
    elif family.Name = "knots" then
        let weights = Gen.choose (1, 6) |> Gen.bind (fun count -> Gen.listOfLength count (between 0.01 1.0))
        Gen.map2 Kernel.knots (between 10.0 100.0) (Gen.map List.sortDescending weights)
    else
        Gen.collectToList value family.Typical.Parameters |> Gen.map family.Typical.WithParameters

let builtin: Gen<Kernel> = KernelFamily.All |> Seq.map ofFamily |> Gen.oneof

let over (leaves: Gen<Kernel>) : Gen<Kernel> =
    let rec tree depth =
        if depth = 0 then
            leaves
        else
            let part = Gen.choose (0, depth - 1) |> Gen.bind tree

            let warped (power: float) (kernel: Kernel) = kernel.Warp("x^" + string power)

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

let arbitrary: Arbitrary<Kernel> = Arb.fromGenShrink (over builtin, fun kernel -> kernel.Parts)
