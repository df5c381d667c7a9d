// The laws of a filter, as docs/own-filter.md checks them.
#r "nuget: NlmToolkit.Engine.FsCheck"

open FsCheck
open FsCheck.FSharp
open NlmToolkit.Engine
open NlmToolkit.Kernels

let filters =
    gen {
        let! width = Gen.choose (10, 80)
        let once = NonLocalFilter(Kernel.gaussian (float width), NonLocalOptions(Patch = 3, Search = 5))
        return once.Then once
    }

Check.QuickThrowOnFailure(FilterProp.lawful 6 filters)
