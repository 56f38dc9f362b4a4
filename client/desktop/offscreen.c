#include "client/desktop/offscreen.h"

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <glad/gl.h>
#include <stdlib.h>

static bool try_display(offscreen *o, EGLenum platform, void *native) {
    static const EGLint wanted[] = {EGL_CONTEXT_MAJOR_VERSION,
                                    3,
                                    EGL_CONTEXT_MINOR_VERSION,
                                    3,
                                    EGL_CONTEXT_OPENGL_PROFILE_MASK,
                                    EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT,
                                    EGL_NONE};
    o->display = eglGetPlatformDisplay(platform, native, NULL);
    if (o->display && eglInitialize(o->display, NULL, NULL) && eglBindAPI(EGL_OPENGL_API))
        o->context = eglCreateContext(o->display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, wanted);
    if (o->context && eglMakeCurrent(o->display, EGL_NO_SURFACE, EGL_NO_SURFACE, o->context) &&
        gladLoadGL(eglGetProcAddress) && GLAD_GL_VERSION_3_3)
        return true;
    offscreen_close(o);
    return false;
}

bool offscreen_open(offscreen *o, error_message *err) {
    enum { MAX_DEVICES = 8 };
    setenv("EGL_LOG_LEVEL", "fatal", 0);
    /* Devices come first because NVIDIA's are found only so. A software one is listed last. */
    PFNEGLQUERYDEVICESEXTPROC query = (PFNEGLQUERYDEVICESEXTPROC)eglGetProcAddress("eglQueryDevicesEXT");
    EGLDeviceEXT devices[MAX_DEVICES];
    EGLint count = 0;
    if (!query || getenv("LIBGL_ALWAYS_SOFTWARE") || !query(MAX_DEVICES, devices, &count)) count = 0;
    for (EGLint i = 0; i + 1 < count; i++)
        if (try_display(o, EGL_PLATFORM_DEVICE_EXT, devices[i])) return true;
    return try_display(o, EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY) ||
           (count && try_display(o, EGL_PLATFORM_DEVICE_EXT, devices[count - 1])) ||
           fail(err, "no OpenGL 3.3 driver answers through EGL; Mesa's (libegl-mesa0, libgl1-mesa-dri) needs "
                     "no GPU");
}

void offscreen_close(offscreen *o) {
    if (o->context) {
        eglMakeCurrent(o->display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
        eglDestroyContext(o->display, o->context);
    }
    if (o->display) eglTerminate(o->display);
    *o = (offscreen){0};
}
