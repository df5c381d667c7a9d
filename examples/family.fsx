// The laws of a whole family of kernels, tested with FsCheck.
#r "nuget: NlmToolkit.Kernels.FsCheck"

open FsCheck
open FsCheck.FSharp
open NlmToolkit.Kernels

let steep width power = Kernel.custom "steep" (fun x -> 1.0 / (1.0 + (x / width) ** power))

let family = Gen.map2 steep (KernelGen.between 5.0 80.0) (KernelGen.between 1.0 8.0)
Check.QuickThrowOnFailure(KernelProp.lawful family)
Check.QuickThrowOnFailure(KernelProp.lawful (KernelGen.over family))
