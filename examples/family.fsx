// The laws of a whole family, tested with FsCheck.
#r "nuget: NlmToolkit.Kernels.FsCheck"

open FsCheck
open NlmToolkit.Kernels

let profile (p: float[]) e = exp (-((e / p[0]) ** p[1]))

let stable =
    Family.OfMercerKernels("stable", profile, Parameter("width", 5, 80), Parameter("power", 0.5, 2))

let test (property: Property) = Check.One(Config.QuickThrowOnFailure.WithMaxTest 20, property)

test (LawProperties.Lawful stable)
test (LawProperties.Obeys("bounded", stable))
test (LawProperties.ReducesToLp(2.0, stable))
