namespace NlmToolkit.Kernels

open System
open System.Collections.Generic
open System.Globalization
open FsCheck
open FsCheck.FSharp

[<Sealed>]
type FamilyMember<'T>(family: Family<'T>, values: float[]) =
    member _.Values: IReadOnlyList<float> = Array.AsReadOnly values
    member val Value: 'T = family.At values
    override this.ToString() : string = string (box this.Value)

module private Values =
    let private rounded (digits: int) (range: Parameter) (value: float) : float =
        Math.Clamp(
            float (value.ToString("E" + string (digits - 1), CultureInfo.InvariantCulture)),
            range.Low,
            range.High
        )

    let any (range: Parameter) : Gen<float> =
        let inside =
            Gen.choose (0, 1000) |> Gen.map (fun step -> rounded 3 range (range.At(float step / 1000.0)))

        Gen.frequency [ 8, inside; 2, Gen.elements [ range.Low; range.High; Math.Clamp(0.0, range.Low, range.High) ] ]

    /// Values that lie nearer to the range's round middle, the roundest first.
    let simpler (range: Parameter) (value: float) : float list =
        let middle = rounded 1 range (range.At 0.5)

        [
            for digits in 1..2 do
                for share in [ 0.0; 0.5; 0.75; 1.0 ] -> rounded digits range (Double.Lerp(middle, value, share))
        ]
        |> List.distinct
        |> List.filter (fun other -> abs (other - middle) < abs (value - middle))

[<Sealed; AbstractClass>]
type KernelGenerators =
    static member Members(family: Family<'T>) : Arbitrary<FamilyMember<'T>> =
        let shrink (failed: FamilyMember<'T>) =
            seq {
                for index, range in Seq.indexed family.Parameters do
                    for value in Values.simpler range failed.Values[index] ->
                        FamilyMember(family, Array.updateAt index value (Array.ofSeq failed.Values))
            }

        let members =
            Gen.collectToList Values.any family.Parameters
            |> Gen.map (fun values -> FamilyMember(family, Array.ofList values))

        Arb.fromGenShrink (members, shrink)

    static member Between(low: float, high: float) : Gen<float> = KernelGen.between low high
    static member Builtin: Gen<Kernel> = KernelGen.builtin
    static member Over(leaves: Gen<Kernel>) : Gen<Kernel> = KernelGen.over leaves
    static member Arbitrary: Arbitrary<Kernel> = KernelGen.arbitrary
